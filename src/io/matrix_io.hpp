// Matrices and vectors from and to any format. Every function is collective.
#pragma once

#include "io/matrix_file.hpp"
#include "linalg/linear_map.hpp"

namespace syncproj {

// All the entries: the stored ones, and their mirror images where the file has a symmetry.
EntryStream with_mirror_images(const MatrixFile& file);

// Refuses a matrix that isn't square, or Hermitian to round-off.
HermitianPtr read_hermitian(Comm comm, const MatrixFile& file);

// Dense or sparse, as the file is. On pairs it must be real, with an even number of columns.
LinearMapPtr read_linear_map(Comm comm, const MatrixFile& file, bool on_pairs);

// This rank's part of a row or a column, which must be as long as the layout.
Complexes read_vector(const Layout& layout, const MatrixFile& file);

// The same for a space, whose file holds real numbers unless its form is complex.
Complexes read_vector(const Space& space, const MatrixFile& file);

// In the format of the output's extension.
void write_vector(Output& output, const Layout& layout, std::span<const Complex> values,
                  bool is_complex = true);
void write_vector(Output& output, const Space& space, const Complexes& values);
// The source gives the whole matrix, whatever the shape's symmetry.
void write_matrix(Output& output, const MatrixShape& shape, const BlockSource& source);
// Repeated entries add. A symmetry is kept where the format has it.
void convert_matrix(const MatrixFile& file, Output& output);

}  // namespace syncproj
