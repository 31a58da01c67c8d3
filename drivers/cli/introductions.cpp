// The files and the example with which each command's help begins. A test runs the examples.
#include <algorithm>
#include <array>

#include "cli/help.hpp"

namespace syncproj::cli {
namespace {

constexpr std::array introductions{
    Introduction{
        "sync",
        R"(DATA  a table i,j,angle[,weight], where angle measures theta_i - theta_j, in radians (or angle_deg);
      or a Hermitian matrix C, for which x*Cx is maximised, or a stack of such matrices;
      or a pose graph, in one or more files: g2o, TORO, or a table i,j,qx,qy,qz,qw[,x,y,z])",
        R"(printf '%s\n' i,j,angle a,b,0.3 b,c,0.3 c,a,-0.5 > edges.csv
syncproj sync edges.csv -output -)"},
    Introduction{
        "verify",
        R"(DATA      as for sync: a table i,j,angle[,weight], a Hermitian matrix, or the files of a pose graph
SOLUTION  as sync writes it: a table id,angle or id,x,y,angle and so on, an array, or g2o's vertices)",
        R"(printf '%s\n' i,j,angle a,b,0.3 b,c,0.3 c,a,-0.5 > edges.csv
printf '%s\n' id,angle a,0 b,-0.3 c,-0.6 > guess.csv
syncproj verify edges.csv guess.csv)"},
    Introduction{
        "maxcut",
        R"(GRAPH  a table i,j[,weight]; a Gset, DIMACS or METIS file; or a matrix, symmetric or one triangle.
       With -qubo it is Q, by one triangle: an entry off the diagonal counts twice)",
        R"(printf '%s\n' i,j a,b b,c c,d d,e e,a > ring.csv
syncproj maxcut ring.csv -output -)"},
    Introduction{"umls",
                 R"(A  a real or complex matrix
b  a vector, with an entry for each row of A)",
                 R"(printf '%s\n' 1,1 1,-1 > A.csv
printf '%s\n' 3+4j 3-4j > b.csv
syncproj umls A.csv b.csv -output -)"},
    Introduction{"beamform",
                 R"(POSITIONS  a table x,y[,z] of the antennas, in the unit of -wavelength
PATTERN    a table azimuth,elevation,response[,weight], in degrees; a response may be complex)",
                 R"(printf '%s\n' x,y 0,0 0.5,0 1,0 1.5,0 > antennas.csv
printf '%s\n' azimuth,elevation,response 60,0,5 90,0,0 > wanted.csv
syncproj beamform antennas.csv wanted.csv -output -)"},
    Introduction{"lsq",
                 R"(A  a real or complex matrix, dense or sparse
b  a vector, with an entry for each row of A; or a matrix, with a right side a column)",
                 R"(printf '%s\n' 1,0 1,1 1,2 > A.csv
printf '%s\n' 1 3 4 > b.csv
syncproj lsq A.csv b.csv -output -)"},
    Introduction{"intersect",
                 R"(U, V  matrices whose columns span the two subspaces
x0    a vector, with an entry for each of their rows)",
                 R"(printf '%s\n' 1,0 1,0 0,1 > U.csv
printf '%s\n' 1,0 0,1 0,1 > V.csv
printf '%s\n' 1 2 6 > x0.csv
syncproj intersect U.csv V.csv x0.csv -output -)"},
    Introduction{"linear",
                 R"(A  a matrix, with a row for each equation or inequality
b  a vector, with an entry for each row of A)",
                 R"(printf '%s\n' 1,1,1 1,2,4 > A.csv
printf '%s\n' 2 8 > b.csv
syncproj linear A.csv b.csv -nonnegative -output -)"},
    Introduction{"retrieve",
                 R"(A  a matrix, with a row for each measurement
b  the vector of the magnitudes |Ax|, or with -intensity of their squares)",
                 R"(printf '%s\n' 1,0 0,1 1,1 > A.csv
printf '%s\n' 3 1 2 > b.csv
syncproj retrieve A.csv b.csv -real -output -)"},
    Introduction{"locate",
                 R"(CENTRES  a matrix with a row of coordinates for each known point, such as a table id,x,y,z
RANGES   a vector of the distances from them, such as a table id,range; or a log, with an epoch a row)",
                 R"(printf '%s\n' id,x,y a,0,0 b,3,0 c,0,4 > beacons.csv
printf '%s\n' id,range a,5 b,4 c,3 > ranges.csv
syncproj locate beacons.csv ranges.csv -output -)"},
    Introduction{"realize",
                 R"(DISTANCES  a table i,j,distance or i,j,lower,upper, perhaps with a column weight or sigma;
           or a square matrix, with NaN where it is unknown)",
                 R"(printf '%s\n' id,x,y a,0,0 b,3,0 c,0,4 > known.csv
printf '%s\n' i,j,distance a,d,5 b,d,4 c,d,3 > distances.csv
syncproj realize distances.csv -dim 2 -anchors known.csv -output -)"},
    Introduction{
        "complete",
        R"(ENTRIES  a table row,column,value; or a sparse matrix; or a dense one, with NaN where it is unknown)",
        R"(printf '%s\n' row,column,value 1,1,1 1,2,2 2,2,4 2,3,6 3,1,3 3,3,9 > entries.csv
syncproj complete entries.csv -rank 1 -output -)"},
    Introduction{
        "system",
        R"(FILE.json  the number of unknowns and a list of constraints, each of a type: hyperplane, half_space,
           magnitude, rows, sphere, ball, distance, subspace, quadratic, sparsity, rank or box)",
        R"(echo '{"unknowns": 2, "constraints": [{"type": "hyperplane", "a": [1, 1], "b": 7},' > sets.json
echo '{"type": "ball", "centre": [0, 0], "radius": 6}]}' >> sets.json
syncproj system sets.json -output -)"},
    Introduction{"generate", "", R"(syncproj generate graph -n 100 -output edges.csv)"},
    Introduction{"convert",
                 R"(IN   a matrix or a vector; FILE:NAME chooses one of a file's several
OUT  the file to write, or - to print it as CSV)",
                 R"(printf '%s\n' 1,2 3,4 > A.csv
syncproj convert A.csv A.mtx)"},
};

}  // namespace

const Introduction* introduction_of(std::string_view command) {
  const auto* const found = std::ranges::find(introductions, command, &Introduction::command);
  return found != introductions.end() ? found : nullptr;
}

}  // namespace syncproj::cli
