#include "io/graph/foreign_formats.hpp"

#include <algorithm>
#include <array>

namespace syncproj {
namespace {

struct ForeignFormat {
  std::string_view start;  // of the file, without its white space
  std::string_view name;
  std::string_view word = {};  // that its first lines must have too
};

constexpr std::array foreign_graph_formats{
    ForeignFormat{"{\"", "an Open3D pose graph in JSON", "\"PoseGraph"},
    ForeignFormat{"{\"", "an OpenMVG scene in JSON", "\"sfm_data_version\""},
    ForeignFormat{"{\"", "JSON"},
    ForeignFormat{"[{\"", "JSON"},
    ForeignFormat{"%YAML", "YAML"},
    ForeignFormat{"<?xml", "XML"},
    ForeignFormat{"SQLiteformat3", "an SQLite database, as COLMAP and RTAB-Map write"},
    ForeignFormat{"#ROSBAG", "a ROS bag"},
    ForeignFormat{"\x89MCAP", "an MCAP recording"},
    ForeignFormat{"#Bundlefile", "a Bundler reconstruction"},
    ForeignFormat{"NVM_V3", "a VisualSFM reconstruction (NVM)"},
    ForeignFormat{"#Imagelistwithtwolines", "COLMAP's list of images"},
    ForeignFormat{"22serialization::archive", "a Boost archive, as GTSAM writes"},
    ForeignFormat{"plyformat", "a PLY point cloud"},
    ForeignFormat{"#.PCD", "a PCD point cloud"},
};

}  // namespace

void refuse_foreign_format(Input& input) {
  std::string start(input.first_bytes());
  std::erase_if(start, [](char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\n'; });
  for (const ForeignFormat& format : foreign_graph_formats) {
    const auto has_word = [&](const Line& line) {
      return line.text.find(format.word) != std::string_view::npos;
    };
    if (start.starts_with(format.start) &&
        (format.word.empty() || std::ranges::any_of(input.peek_lines(), has_word)))
      input.fail(0,
                 "it is {}, which is not read; write its relative poses in g2o's format, or as a table "
                 "i,j,qx,qy,qz,qw[,x,y,z][,weight]",
                 format.name);
  }
}

}  // namespace syncproj
