// Helpers for tests that run on every rank. They use EXPECT, never ASSERT: a rank that left early would hang
// the rest.
#pragma once

#include <gtest/gtest.h>

#include <functional>

#include "core/errors.hpp"
#include "core/vecs.hpp"

namespace syncproj {

inline Comm world() { return Comm(PETSC_COMM_WORLD); }

// The last rank owns nothing, and the first most.
Layout lopsided_layout(Index size);

// Between a vector that every rank holds whole and its distributed parts.
Complexes part_of(const Layout& layout, const Complexes& whole);
Complexes whole_of(std::span<const Complex> part);
inline Complexes whole_of(const Vector& vec) { return whole_of(to_array(vec.get())); }

double distance(const Complexes& a, const Complexes& b);

// That the work throws an InputError whose message has this text.
testing::AssertionResult refuses(std::string_view text, const std::function<void()>& work);

}  // namespace syncproj
