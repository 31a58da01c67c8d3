// A form with what its methods and its certificates share.
#pragma once

#include "sync/preconditioner.hpp"

namespace syncproj {

struct Workspace {
  Workspace(const Form& given, std::optional<Reals> anchors, std::uint64_t random_seed)
      : form(given),
        pins(given, std::move(anchors)),
        factorization(given, pins),
        preconditioner(given, pins, factorization),
        seed(random_seed) {}
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;
  ~Workspace() = default;

  const Form& form;
  Pins pins;
  Factorization factorization;
  Preconditioner preconditioner;
  std::uint64_t seed;
  Index certificates = 0;  // attempted so far; they share the failure probability
};

}  // namespace syncproj
