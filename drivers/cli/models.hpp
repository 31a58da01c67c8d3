// The options that size the random models, for `generate` and for -model.
#pragma once

#include "cli/job.hpp"
#include "models/angle_models.hpp"
#include "models/low_rank_model.hpp"
#include "models/point_model.hpp"
#include "models/pose_model.hpp"
#include "models/row_models.hpp"
#include "models/umls_models.hpp"

namespace syncproj::cli {

// Those of these names.
Options model_options(const std::vector<std::string_view>& names);

// Refuses an option that the model doesn't have. An empty name means that the data come from files.
void check_model_options(const Arguments& arguments, std::string_view model);

// -noise, or the model's default.
double model_noise(const Arguments& arguments, std::string_view model);

// -dim, checked.
int dimension_from(const Arguments& arguments);

GraphSizes graph_sizes(const Arguments& arguments, std::string_view model);

// The instances that the options describe. Collective.
RowInstance row_instance(const Job& job, std::string_view model);
AngleInstance angle_instance(const Job& job, std::string_view model);
PointInstance point_instance(const Job& job);
LowRankInstance low_rank_instance(const Job& job);
UmlsInstance umls_instance(const Job& job, std::string_view model);

}  // namespace syncproj::cli
