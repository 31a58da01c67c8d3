// What every matrix format reads into, and writes from.
#pragma once

#include "io/stream/input.hpp"
#include "io/stream/output.hpp"
#include "linalg/assembly.hpp"

namespace syncproj {

enum class Symmetry { general, symmetric, skew, hermitian };

struct MatrixShape {
  Index rows = 0;
  Index columns = 0;
  bool is_complex = false;
  bool is_vector = false;  // one-dimensional in its file; it has one column
  Coverage coverage = Coverage::every_entry;
  Symmetry symmetry = Symmetry::general;
  Index image_columns = 0;  // if above 0, the rows are the pixels of an image so wide, row after row

  // Of an array that holds it.
  [[nodiscard]] std::vector<Index> axes() const {
    if (image_columns > 0) return {rows / image_columns, image_columns, columns};
    return is_vector ? std::vector{rows} : std::vector{rows, columns};
  }
};

struct RowIds;
struct RowsInPlace;

// An open file whose header has been read. Its Input must outlive it.
struct MatrixFile {
  MatrixShape shape;
  Origin origin;
  Index shape_line = 0;
  // The stored entries, one triangle unless general. All are in range, and finite unless the origin has gaps.
  EntryStream next;
  BlockSource blocks = nullptr;  // random access, where the file allows it; values are unchecked
  // In a stack, each row is a square matrix of this side.
  struct Slices {
    Index side = 0;
    bool by_columns = false;
  } slices = {};
  std::optional<Index> listed = {};  // how many entries the header declares, unless the shape says it
  std::shared_ptr<const RowIds> row_ids = nullptr;  // where a header names a column of them
  bool has_own_index = false;  // an unnamed column of labels that don't just count, which was dropped
  std::string suspected_id_column = {};  // describes a column that is read as numbers but may hold ids
  // Takes the place of `blocks` for a rank that goes down its even share of the rows, a few at a time. Where
  // it holds an empty source, that would take short reads, and `next` is the way.
  std::optional<BlockSource> own_row_blocks = {};
  RegionSource regions = {};  // random access in long reads, where short ones are slow
  // Where every rank can map the file, and it holds this machine's complex numbers by rows.
  std::function<RowsInPlace(const Layout& rows)> map_rows = nullptr;

  [[nodiscard]] Index stored_entries() const { return listed ? *listed : shape.rows * shape.columns; }
};

// A dense matrix to write. Its lines are its rows, or its columns where the format wants those, and are
// divided among the ranks.
struct DenseLines {
  MatrixShape shape;
  Layout layout;
  std::function<void(Index line, Complex* values)> get;  // asked for this rank's lines, in order
};

// A format is one file of io/formats, and one line in the table of matrix_formats.cpp. A reader gives the
// shape and a stream of entries, which the shared code sends to their ranks. Every function is collective.
struct MatrixFormat {
  std::string_view extension;
  bool (*recognises)(Input& input);
  MatrixFile (*open)(Input& input);
  void (*write_dense)(Output& output, const DenseLines& matrix) = nullptr;  // null if it is only read
  // Null where the format has no sparse form. The entries are in order, across the ranks too; by rows,
  // the ranks divide the rows evenly.
  void (*write_sparse)(Output& output, const MatrixShape& shape, std::span<const Entry> entries) = nullptr;
  bool by_columns = false;
  bool has_symmetries = false;  // its sparse form then takes one triangle
  bool is_coordinate = false;   // its sparse form lists entries in any order, and stores nothing for the rest
};

// In the order in which they are tried. Not collective.
std::span<const MatrixFormat* const> matrix_formats();

// Whether the content says that it is a matrix. CSV never does, as it could be a table.
bool declares_matrix(Input& input);
// By content; null if it is none of them.
const MatrixFormat* recognise_matrix(Input& input);
// The same, but any text that isn't recognised is read as CSV.
MatrixFile open_matrix(Input& input);

// Refuses a shape that is far beyond what the entries could fill. Call it before spending memory on rows.
void require_plausible_shape(const MatrixFile& file);
// The same, and PETSc must be able to index it.
void require_usable_shape(const MatrixFile& file);

// ".npy, .dat, ...": those that are written, for messages and help. Not collective.
std::string matrix_extensions(bool only_coordinate = false);
// By extension; null if it is none of them.
const MatrixFormat* format_for(const Output& output);
// The same, or an error that lists the extensions.
const MatrixFormat& require_matrix_format(const Output& output);

}  // namespace syncproj
