// A dense Hermitian matrix that stores one triangle, evenly divided over the ranks. Its product is bound by
// memory, and reads half of what a general one does; a coarse product reads a quarter, and a rough
// one an eighth. packed_kernel.hpp and quantised_kernel.hpp have the storage formats, and triangle_tiling.hpp
// the division.
#pragma once

#include "linalg/dense/packed_piece.hpp"
#include "linalg/dense/triangle_tiling.hpp"
#include "linalg/symmetry_check.hpp"

namespace syncproj {

// Which entries a source gives. With both triangles, the two are checked against each other and averaged.
enum class Triangles { one, both };

// A source that gains from reading large regions at once, and keeping them while their blocks are taken.
struct RegionSource {
  Index side = 0;  // the most rows and columns of a region; a multiple of 512
  std::function<BlockSource(const Block& region)> read = nullptr;
};

// Fill it in one of two ways, then finish. Every member is collective.
class PackedBuilder {
 public:
  // `layout` is that of the vectors.
  PackedBuilder(Layout layout, Triangles triangles, Origin origin = {});

  // Each rank takes its own piece from the source.
  void fill(const BlockSource& source);
  void fill(const RegionSource& source);  // it holds two regions at a time
  // Any rank may give any entry, each at most once, and finite. With both triangles, every entry must come.
  void add(std::vector<SourcedEntry> entries);

  HermitianPtr finish();

 private:
  void fill_region(const Block& region, const BlockSource& lower, const BlockSource& upper);
  void fill_strip(const Block& strip, Complex* values, Complex* mirrors);
  void set_diagonal(const SourcedEntry& entry);

  Layout layout_;
  Triangles triangles_;
  TriangleTiling tiling_;
  SymmetryCheck check_;
  PackedPiece piece_;
  bool is_packed_ = false;
  Reals diagonal_;                 // for the piece's rows, then zeros for its columns
  std::vector<bool> has_arrived_;  // whether one of a pair of entries has been added
};

}  // namespace syncproj
