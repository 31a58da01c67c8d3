"""The published experiments. A module draws the tables that the C++ of its name writes."""
