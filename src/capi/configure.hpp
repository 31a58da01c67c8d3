// Which setting goes to which field of the C++ options.
#pragma once

#include "capi/settings.hpp"
#include "syncproj/feasible.hpp"
#include "syncproj/lsq.hpp"
#include "syncproj/maxcut.hpp"
#include "syncproj/umls.hpp"

namespace syncproj::capi {

// Options that come with what says which problem it is.
struct BeamOptions : UmlsOptions {
  double wavelength = 1;
};
struct LinearOptions : FeasibilityOptions {
  LinearSystem system;
};
struct RetrievalOptions : FeasibilityOptions {
  Retrieval retrieval;
};
struct SystemOptions : FeasibilityOptions {
  bool is_complex = false;
};

void configure(SettingsReader& reader, SyncOptions& options);
void configure(SettingsReader& reader, CutOptions& options);
void configure(SettingsReader& reader, UmlsOptions& options);
void configure(SettingsReader& reader, BeamOptions& options);
void configure(SettingsReader& reader, LsqOptions& options);
void configure(SettingsReader& reader, IntersectOptions& options);
void configure(SettingsReader& reader, FeasibilityOptions& options);
void configure(SettingsReader& reader, LinearOptions& options);
void configure(SettingsReader& reader, RetrievalOptions& options);
void configure(SettingsReader& reader, SystemOptions& options);

}  // namespace syncproj::capi
