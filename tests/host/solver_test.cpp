// The Solver class and the readers and writers, through the public headers alone.
#include "syncproj/solver.hpp"

#include <nlohmann/json.hpp>

#include "support/dense.hpp"
#include "support/scratch.hpp"
#include "syncproj/files.hpp"
#include "syncproj/options.hpp"

namespace syncproj {
namespace {

// The angles miss by 0.3 around the triangle, so the optimum leaves 0.1 on each edge.
constexpr std::string_view triangle_table = "i,j,angle\nc,a,0.5\na,b,0.25\nb,c,-0.45\n";
const double triangle_misfit = 3 * (2 - 2 * std::cos(0.1));

std::string file_holding(const Scratch& scratch, std::string_view name, std::string_view text) {
  on_root(world(), [&] { std::ofstream(scratch.path(name)) << text; });
  return scratch.path(name);
}

// Options in PETSc's database, for as long as it lives.
class InDatabase {
 public:
  explicit InDatabase(const std::string& options) {
    check(PetscOptionsCreate(&options_));
    check(PetscOptionsInsertString(options_, options.c_str()));
    check(PetscOptionsPush(options_));
  }
  InDatabase(const InDatabase&) = delete;
  InDatabase& operator=(const InDatabase&) = delete;
  ~InDatabase() {
    static_cast<void>(PetscOptionsPop());
    static_cast<void>(PetscOptionsDestroy(&options_));
  }

 private:
  PetscOptions options_ = nullptr;
};

PhaseGraph ring_with_outliers() {
  Draws draws(1);
  PhaseGraph graph{PETSC_COMM_WORLD, 40, {}};
  for (Index k = 0; k < 240; ++k) {
    const double angle = draws.normal().real() * (k % 5 == 0 ? 2 : 0.01);
    if (k % world().size() == world().rank())
      graph.edges.push_back({k % 40, (k + 1 + k / 40) % 40, angle, 1});
  }
  return graph;
}

TEST(Solver, SolvesAFileAndWritesItsIdsAndReport) {
  const Scratch scratch;
  Solver solver(PETSC_COMM_WORLD);
  solver.set_files("sync", {file_holding(scratch, "g.csv", triangle_table)});
  const Result& result = solver.solve();
  EXPECT_NEAR(result.objective, triangle_misfit, 1e-12);
  EXPECT_TRUE(result.certificate.certified);
  EXPECT_EQ(world().sum<Index>(std::ssize(solver.ids())), 3);
  EXPECT_EQ(solver.figure("components"), 1);
  EXPECT_EQ(solver.figure("upper_bound"), std::nullopt);
  EXPECT_NE(solver.summary().find("3 phases"), std::string::npos);
  solver.write("output", scratch.path("x.csv"));
  const std::string table = scratch.text_of("x.csv");
  EXPECT_NEAR(std::stod(table.substr(table.find("\nb,") + 3)), -0.15, 1e-9);
  solver.write("report", scratch.path("run.json"));
  EXPECT_EQ(nlohmann::json::parse(scratch.text_of("run.json"))["objective"], result.objective);

  solver.set_files("verify", {scratch.path("g.csv"), scratch.path("x.csv")});
  EXPECT_TRUE(solver.solve().certificate.certified);
}

TEST(Solver, AGraphKeepsItsIdsThroughMemory) {
  const Scratch scratch;
  const auto loaded =
      files::read_phase_graph(PETSC_COMM_WORLD, file_holding(scratch, "g.csv", triangle_table));
  std::vector<std::string> renamed = loaded.ids;
  for (std::string& id : renamed) id = id == "a" ? "zulu" : id;
  files::write_phase_graph(loaded.data, scratch.path("renamed.csv"), renamed);
  EXPECT_NE(scratch.text_of("renamed.csv").find("zulu,b,0.25"), std::string::npos);

  Solver solver(PETSC_COMM_WORLD);
  solver.set_data("sync", loaded.data);
  solver.set_ids(renamed);
  solver.set("anchors", file_holding(scratch, "anchors.csv", "id,angle\nzulu,1\n"));
  solver.solve();
  EXPECT_EQ(solver.ids(), renamed);
  EXPECT_NEAR(std::arg(whole_of(solver.result()->x)[1]), 0.85, 1e-9);
  EXPECT_TRUE(
      refuses("only 1 distinct", [&] { solver.set_ids(std::vector<std::string>(renamed.size(), "same")); }));
}

TEST(Solver, TheLibraryAndTheCommandsShareTheirDefaults) {
  const PhaseGraph graph = ring_with_outliers();
  Solver solver(PETSC_COMM_WORLD);
  solver.set_data("sync", graph);
  solver.set("loss", "l1");
  const Index iterations = solver.solve().iterations;
  EXPECT_EQ(synchronize(graph, {.loss = Loss::l1}).iterations, iterations);
  EXPECT_EQ(synchronize(graph, {.stopping = {.rtol = 1e-7}, .loss = Loss::l1}).iterations, iterations);
  EXPECT_GT(synchronize(graph, {.stopping = {.rtol = 1e-9}, .loss = Loss::l1}).iterations, iterations);
}

TEST(Solver, ACheckpointOfDataInMemoryGoesOn) {
  const Scratch scratch;
  Solver solver(PETSC_COMM_WORLD);
  solver.set_data("sync", ring_with_outliers());
  solver.set("method", "gpm");
  const Index whole = solver.solve().iterations;
  solver.set("max_it", "5");
  EXPECT_EQ(solver.solve().status, Status::iteration_limit);
  solver.write("checkpoint", scratch.path("run.ckpt"));
  solver.unset("max_it");
  solver.set("restart", scratch.path("run.ckpt"));
  EXPECT_EQ(solver.solve().history.front().iteration, 5);
  EXPECT_NEAR(solver.result()->iterations, whole, 1);
}

TEST(Solver, AModelNeedsNoFile) {
  Solver solver(PETSC_COMM_WORLD);
  solver.set_files("linear");
  solver.set("model", "linear");
  solver.set("n", "20");
  EXPECT_LT(solver.solve().error.value_or(1), 1e-6);
}

TEST(Solver, RefusesMisuseByItsCause) {
  Solver solver(PETSC_COMM_WORLD);
  EXPECT_TRUE(refuses("no problem", [&] { solver.solve(); }));
  EXPECT_TRUE(refuses("sync", [&] { solver.set_files("synk"); }));
  solver.set_data("lsq", ring_with_outliers());
  EXPECT_TRUE(refuses("solve first", [&] { static_cast<void>(solver.report()); }));
  EXPECT_TRUE(refuses("another kind", [&] { solver.solve(); }));
  solver.set_data("sync", ring_with_outliers());
  solver.set("metod", "gpm");
  EXPECT_TRUE(refuses("method", [&] { solver.solve(); }));
}

TEST(Solver, AnUnwritableFileLeavesTheAnswer) {
  Solver solver(PETSC_COMM_WORLD);
  solver.set_data("sync", ring_with_outliers());
  solver.solve();
  EXPECT_THROW(solver.write("output", "/no/such/folder/x.csv"), Error);
  EXPECT_TRUE(solver.result()->certificate.certified);
}

TEST(Viewing, AFunctionAndASolverEachPrintOnce) {
  const PhaseGraph graph = ring_with_outliers();
  for (const bool is_function : {true, false}) {
    const Scratch scratch;
    const InDatabase options(
        fmt::format("-a_syncproj_monitor :{0} -a_syncproj_view ascii:{0} -a_syncproj_converged_reason :{0} "
                    "-a_syncproj_method gpm -a_syncproj_max_it 4",
                    scratch.path("log")));
    if (is_function) {
      synchronize(graph, from_options(SyncOptions(), "a_syncproj_"));
      synchronize(graph);
    } else {
      Solver solver(PETSC_COMM_WORLD);
      solver.set_options_prefix("a_syncproj_");
      solver.set_data("sync", graph);
      solver.set_from_options();
      solver.solve();
    }
    MPI_Barrier(PETSC_COMM_WORLD);
    const std::string log = scratch.text_of("log");
    for (const char* const line :
         {"iteration     4 ", "Syncproj a_ solve did not converge due to iteration_limit iterations 4",
          "Syncproj Object: (a_)", "generalized power method"}) {
      EXPECT_NE(log.find(line), std::string::npos) << log;
      EXPECT_EQ(log.find(line), log.rfind(line)) << log;
    }
  }
}

TEST(Files, AMatrixAndAVectorComeBackFromEveryFormat) {
  const Scratch scratch;
  Draws draws(2);
  const Dense A = draws.matrix(7, 4);
  const Complexes x = draws.normals(4);
  for (const std::string extension : {".npy", ".mtx", ".csv", ".dat"}) {
    files::write_matrix(to_mat(A).get(), scratch.path("A" + extension));
    files::write_vector(to_vec(x).get(), scratch.path("x" + extension));
    const Matrix matrix = files::read_matrix(PETSC_COMM_WORLD, scratch.path("A" + extension)).data;
    const Vector vector = files::read_vector(PETSC_COMM_WORLD, scratch.path("x" + extension)).data;
    const Vector image = to_vec(Complexes(7));
    check(MatMult(matrix.get(), vector.get(), image.get()));
    EXPECT_LT(distance(whole_of(image), A * x), 1e-14) << extension;
  }
}

TEST(Solver, RefusesAnEmptyOrNullMat) {
  Matrix empty;
  check(MatCreateDense(PETSC_COMM_WORLD, 0, 0, 0, 0, nullptr, empty.put()));
  check(MatAssemblyBegin(empty.get(), MAT_FINAL_ASSEMBLY));
  check(MatAssemblyEnd(empty.get(), MAT_FINAL_ASSEMBLY));
  Solver solver(PETSC_COMM_WORLD);
  solver.set_data("maxcut", Operands{empty.get()});
  EXPECT_THROW(solver.solve(), InputError);
  EXPECT_THROW(solver.set_data("locate", Operands{}), InputError);
}

TEST(Solver, RefusesIdsThatNoTableCouldHold) {
  Solver solver(PETSC_COMM_WORLD);
  solver.set_data("sync", PhaseGraph{PETSC_COMM_WORLD, world().size(), {}});
  const std::string id = std::to_string(world().rank());
  EXPECT_THROW(solver.set_ids({world().is_root() ? "a\nb" : id}), InputError);
  EXPECT_THROW(solver.set_ids({world().is_root() ? "" : id}), InputError);
  EXPECT_NO_THROW(solver.set_ids({id}));
}

TEST(Files, WritersRefuseWhatTheReadersWould) {
  const Scratch scratch;
  EXPECT_TRUE(refuses("MPI_COMM_NULL", [&] { files::write_phase_graph({}, scratch.path("g.csv")); }));
  EXPECT_TRUE(refuses("weight -1", [&] {
    files::write_phase_graph({PETSC_COMM_WORLD, 2, {{0, 1, 0, -1}}}, scratch.path("g.csv"));
  }));
  PartialMatrix matrix;
  matrix.comm = PETSC_COMM_WORLD;
  matrix.rows = matrix.columns = 3;
  matrix.entries.push_back({7, 0, 1});
  EXPECT_TRUE(refuses("outside", [&] { files::write_partial_matrix(matrix, scratch.path("A.mtx")); }));
}

TEST(Files, APoseGraphWithAnEdgeToNoNodeIsNotWritten) {
  const Scratch scratch;
  const PoseGraph graph{PETSC_COMM_WORLD, 2, 2, true, {{.i = 0, .j = 2}}};
  EXPECT_THROW(files::write_pose_graph(graph, scratch.path("g.g2o")), InputError);
}

// The fixes are 0.3 further apart than the step between them, so each of the three is missed by 0.1.
TEST(Files, PositionFixesAreEdgesFromALastNodeThatIsAnchored) {
  const Scratch scratch;
  const auto loaded = files::read_pose_graph(
      PETSC_COMM_WORLD,
      file_holding(scratch, "g.g2o",
                   "EDGE_SE2 5 6 1 0 0\nEDGE_PRIOR_SE2_XY 5 7 0\nEDGE_PRIOR_SE2_XY 6 7 1.3\n"));
  EXPECT_EQ(loaded.data.nodes, 3);
  EXPECT_TRUE(world().any(!loaded.ids.empty() && loaded.ids.back() == "world"));
  EXPECT_NEAR(synchronize(loaded.data, {.anchors = loaded.anchors.get()}).objective, 0.03, 1e-12);
  files::write_pose_graph(loaded.data, scratch.path("copy.g2o"));
  EXPECT_NEAR(synchronize(files::read_pose_graph(PETSC_COMM_WORLD, scratch.path("copy.g2o")).data).objective,
              0.03, 1e-12);
}

// The sensor is 2 to the left and faces left, so a turn of the node by t moves it by -2t along the node's x,
// which is 2t along its own y. The error's square is then y² + 9 (2t - x)² + t², with the node's x, y and t.
TEST(Files, InformationAtASensorBecomesThatAtItsNode) {
  const Scratch scratch;
  const auto loaded = files::read_pose_graph(
      PETSC_COMM_WORLD, file_holding(scratch, "g.g2o",
                                     "PARAMS_SE2OFFSET 0 0 0 0\nPARAMS_SE2OFFSET 1 0 2 1.5707963267948966\n"
                                     "EDGE_SE2_OFFSET 5 6 0 1 1 0 0 1 0 0 9 0 1\n"));
  const PoseInformation expected{9, 0, -18, 1, 0, 37};
  EXPECT_EQ(loaded.data.information.size(), loaded.data.edges.size());
  for (const PoseInformation& entries : loaded.data.information)
    for (std::size_t k = 0; k < entries.size(); ++k) EXPECT_NEAR(entries[k], expected[k], 1e-12);
}

TEST(Files, APoseGraphKeepsItsFixedVertexAndItsOptimum) {
  const Scratch scratch;
  const auto loaded = files::read_pose_graph(
      PETSC_COMM_WORLD, file_holding(scratch, "g.g2o",
                                     "VERTEX_SE2 5 7 0 0\nFIX 5\nEDGE_SE2 5 6 1 0 0 1 0 0 1 0 1\n"
                                     "EDGE_SE2 6 8 1 0 0 1 0 0 1 0 1\nEDGE_SE2 5 8 2.3 0 0 1 0 0 1 0 1\n"));
  EXPECT_TRUE(loaded.anchors);
  EXPECT_NEAR(synchronize(loaded.data, {.anchors = loaded.anchors.get()}).objective, 0.03, 1e-12);
  files::write_pose_graph(loaded.data, scratch.path("copy.g2o"));
  EXPECT_NEAR(synchronize(files::read_pose_graph(PETSC_COMM_WORLD, scratch.path("copy.g2o")).data).objective,
              0.03, 1e-12);
}

}  // namespace
}  // namespace syncproj
