// The certificate. For any unit-modulus x and z, z*Cz - x*Cx = -z*S(x)z, so no z beats x by more than
// n max(0, -least eigenvalue of S). Everything here rests on lower bounds of that eigenvalue.
#pragma once

#include "core/clock.hpp"
#include "sync/factorization.hpp"
#include "syncproj/certificate.hpp"

namespace syncproj {

// The point's product must be at full precision. After the deadline the bound is valid but may be loose.
// Collective.
Certificate certify(const PhaseProblem& problem, Factorization& factorization, const PhasePoint& point,
                    double objective, const CertifyOptions& options, std::uint64_t seed,
                    const Deadline& deadline);

}  // namespace syncproj
