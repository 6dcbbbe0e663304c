// The step by Ceres: with_ceres SETTING PROBLEM ANSWER. problem.py describes the files.
//
// A setting is SOLVER/ORDERING, and for ITERATIVE_SCHUR also /PRECONDITIONER. Orderings:
//   automatic       Ceres chooses
//   tracks          tracks are eliminated, and Ceres orders the rest
//   tracks-passes   tracks, then passes, then stations
//   passes          passes are eliminated, and Ceres orders the rest
//   merged          a pass and its tracks are one parameter block, which is eliminated
//
// A track is one residual block. It reads its numbers from the file at each evaluation, so that
// the only Jacobian in memory is Ceres's own.

#include <ceres/ceres.h>
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <ctime>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

namespace {

constexpr int kTrack = 6, kPass = 6, kStation = 3, kColumns = kTrack + kPass + kStation;

template <typename T>
std::vector<T> Read(int file, off_t* at, size_t count) {
  std::vector<T> values(count);
  const ssize_t bytes = count * sizeof(T);
  CHECK_EQ(pread(file, values.data(), bytes, *at), bytes);
  *at += bytes;
  return values;
}

template <typename T>
std::vector<T> ReadFile(const std::string& path, size_t count) {
  const int file = open(path.c_str(), O_RDONLY);
  off_t at = 0;
  std::vector<T> values = Read<T>(file, &at, count);
  close(file);
  return values;
}

double PeakMb() {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.rfind("VmHWM:", 0) == 0) return std::stod(line.substr(6)) * 1024 / 1e6;
  }
  return 0;
}

// Where one of a track's columns lies among its parameter blocks.
struct Place {
  int block, index;
};

class TrackCost : public ceres::CostFunction {
 public:
  // `merged_size` is 0 unless the track's unknowns lie at `merged_at` in its pass's block.
  TrackCost(std::shared_ptr<std::string> path, off_t at, int rows, int merged_size, int merged_at)
      : path_(std::move(path)), at_(at), merged_at_(merged_size ? merged_at : -1) {
    set_num_residuals(rows);
    *mutable_parameter_block_sizes() = merged_size ? std::vector<int>{merged_size, kStation}
                                                   : std::vector<int>{kTrack, kPass, kStation};
  }

  bool Evaluate(double const* const* x, double* residuals, double** jacobians) const override {
    const int rows = num_residuals();
    const std::vector<int>& sizes = parameter_block_sizes();
    off_t at = at_;
    const auto block = Read<double>(File(), &at, (kColumns + 1) * rows);
    for (int i = 0; i < rows; ++i) residuals[i] = -block[kColumns * rows + i];
    for (size_t b = 0; jacobians && b < sizes.size(); ++b) {
      if (jacobians[b]) std::fill_n(jacobians[b], rows * sizes[b], 0.0);
    }
    for (int c = 0; c < kColumns; ++c) {
      const auto [b, index] = PlaceOf(c);
      const double* column = &block[c * rows];
      for (int i = 0; i < rows; ++i) residuals[i] += column[i] * x[b][index];
      if (!jacobians || !jacobians[b]) continue;
      for (int i = 0; i < rows; ++i) jacobians[b][i * sizes[b] + index] = column[i];
    }
    return true;
  }

 private:
  Place PlaceOf(int c) const {
    const bool merged = merged_at_ >= 0;
    if (c < kTrack) return {0, merged ? merged_at_ + c : c};
    if (c < kTrack + kPass) return {merged ? 0 : 1, c - kTrack};
    return {merged ? 1 : 2, c - kTrack - kPass};
  }

  // One batch's file is open at a time.
  int File() const {
    static const std::string* opened = nullptr;
    static int file = -1;
    if (opened != path_.get()) {
      if (opened) close(file);
      file = open(path_->c_str(), O_RDONLY);
      opened = path_.get();
    }
    return file;
  }

  std::shared_ptr<std::string> path_;
  off_t at_;
  int merged_at_;
};

class PriorCost : public ceres::CostFunction {
 public:
  explicit PriorCost(std::vector<double> sigma) : sigma_(std::move(sigma)) {
    set_num_residuals(sigma_.size());
    mutable_parameter_block_sizes()->push_back(sigma_.size());
  }

  bool Evaluate(double const* const* x, double* residuals, double** jacobians) const override {
    const size_t size = sigma_.size();
    for (size_t i = 0; i < size; ++i) residuals[i] = x[0][i] / sigma_[i];
    if (jacobians && jacobians[0]) {
      std::fill_n(jacobians[0], size * size, 0.0);
      for (size_t i = 0; i < size; ++i) jacobians[0][i * size + i] = 1 / sigma_[i];
    }
    return true;
  }

 private:
  std::vector<double> sigma_;
};

// Each pass's unknowns are followed by those of its tracks; the stations' come last.
struct Network {
  std::vector<double> unknowns;
  std::vector<double*> tracks, passes, stations;
  ceres::Problem problem;
};

void Build(const std::string& folder, bool merged, Network* net) {
  const auto size = ReadFile<int64_t>(folder + "/size", 5);
  const auto sigma = ReadFile<double>(folder + "/sigma", kColumns);
  const std::vector<double> track_sigma(&sigma[0], &sigma[kTrack]);
  const std::vector<double> pass_sigma(&sigma[kTrack], &sigma[kTrack + kPass]);
  const int64_t batches = size[0], stations = size[1], local = kPass * size[2] + kTrack * size[3];
  net->unknowns.assign(local + kStation * stations, 0.0);
  for (int64_t s = 0; s < stations; ++s) {
    net->stations.push_back(&net->unknowns[local + kStation * s]);
  }

  ceres::Problem& problem = net->problem;
  auto* track_prior = new PriorCost(track_sigma);
  auto* pass_prior = new PriorCost(pass_sigma);
  double* next = net->unknowns.data();
  for (int64_t b = 0; b < batches; ++b) {
    const auto path = std::make_shared<std::string>(folder + "/batch" + std::to_string(b));
    const int file = open(path->c_str(), O_RDONLY);
    off_t at = 0;
    const auto counts = Read<int64_t>(file, &at, 2);
    const auto track_start = Read<int64_t>(file, &at, counts[0] + 1);
    const auto row_start = Read<int64_t>(file, &at, counts[1] + 1);
    const auto station = Read<int64_t>(file, &at, counts[1]);
    close(file);
    for (int64_t p = 0; p < counts[0]; ++p) {
      double* pass = next;
      net->passes.push_back(pass);
      next += kPass;
      const int merged_size = merged ? kPass + kTrack * (track_start[p + 1] - track_start[p]) : 0;
      std::vector<double> merged_sigma = pass_sigma;
      for (int64_t t = track_start[p]; t < track_start[p + 1]; ++t, next += kTrack) {
        net->tracks.push_back(next);
        const off_t block = at + row_start[t] * (kColumns + 1) * sizeof(double);
        const int rows = row_start[t + 1] - row_start[t];
        auto* cost = new TrackCost(path, block, rows, merged_size, next - pass);
        if (merged) {
          problem.AddResidualBlock(cost, nullptr, pass, net->stations[station[t]]);
          merged_sigma.insert(merged_sigma.end(), track_sigma.begin(), track_sigma.end());
        } else {
          problem.AddResidualBlock(cost, nullptr, next, pass, net->stations[station[t]]);
          problem.AddResidualBlock(track_prior, nullptr, next);
        }
      }
      problem.AddResidualBlock(merged ? new PriorCost(merged_sigma) : pass_prior, nullptr, pass);
    }
  }
  auto* station_prior = new PriorCost({sigma.end() - kStation, sigma.end()});
  for (double* station : net->stations) problem.AddResidualBlock(station_prior, nullptr, station);
}

ceres::Solver::Options Options(const std::vector<std::string>& setting, const Network& net) {
  ceres::Solver::Options options;
  CHECK(ceres::StringToLinearSolverType(setting[0], &options.linear_solver_type));
  if (setting.size() > 2) {
    CHECK(ceres::StringToPreconditionerType(setting[2], &options.preconditioner_type));
    options.use_explicit_schur_complement = options.preconditioner_type == ceres::SCHUR_JACOBI;
    options.eta = 1e-8;
    options.max_linear_solver_iterations = 5000;
  }
  const std::string& ordering = setting[1];
  if (ordering != "automatic") {
    auto groups = std::make_shared<ceres::ParameterBlockOrdering>();
    const bool passes_first = ordering == "passes" || ordering == "merged";
    if (ordering != "merged") {
      for (double* x : net.tracks) groups->AddElementToGroup(x, passes_first ? 1 : 0);
    }
    for (double* x : net.passes) groups->AddElementToGroup(x, passes_first ? 0 : 1);
    for (double* x : net.stations) groups->AddElementToGroup(x, ordering == "tracks-passes" ? 2 : 1);
    options.linear_solver_ordering = groups;
  }
  options.sparse_linear_algebra_library_type = ceres::SUITE_SPARSE;
  options.dense_linear_algebra_library_type = ceres::LAPACK;
  options.num_threads = 1;
  // Two undamped steps: the first gives the answer, and the second reuses its symbolic analysis.
  options.initial_trust_region_radius = options.max_trust_region_radius = 1e32;
  options.max_num_iterations = 2;
  options.function_tolerance = options.gradient_tolerance = options.parameter_tolerance = 0;
  options.update_state_every_iteration = true;
  options.logging_type = ceres::SILENT;
  return options;
}

// Writes the answer after the first step, and notes the clocks after each.
class Observer : public ceres::IterationCallback {
 public:
  Observer(const Network& net, std::string answer) : net_(net), answer_(std::move(answer)) {}

  ceres::CallbackReturnType operator()(const ceres::IterationSummary& iteration) override {
    const auto now = std::chrono::steady_clock::now().time_since_epoch();
    wall_.push_back(std::chrono::duration<double>(now).count());
    cpu_.push_back(static_cast<double>(std::clock()) / CLOCKS_PER_SEC);
    if (iteration.iteration == 1) {
      peak_mb = PeakMb();
      std::ofstream file(answer_, std::ios::binary);
      const auto write = [&file](const std::vector<double*>& blocks, int size) {
        for (double* x : blocks) file.write(reinterpret_cast<char*>(x), size * sizeof(double));
      };
      write(net_.tracks, kTrack);
      write(net_.passes, kPass);
      write(net_.stations, kStation);
    }
    return ceres::SOLVER_CONTINUE;
  }

  // The share of an iteration's wall time in which this process ran.
  double CpuShare(int i) const { return (cpu_[i] - cpu_[i - 1]) / (wall_[i] - wall_[i - 1]); }

  double peak_mb = 0;

 private:
  const Network& net_;
  std::string answer_;
  std::vector<double> wall_, cpu_;
};

}  // namespace

int main(int argc, char** argv) {
  CHECK_EQ(argc, 4) << "usage: with_ceres SETTING PROBLEM ANSWER";
  std::vector<std::string> setting;
  std::istringstream words(argv[1]);
  for (std::string word; std::getline(words, word, '/');) setting.push_back(word);
  CHECK_GE(setting.size(), 2u);
  const double baseline_mb = PeakMb();

  Network net;
  Build(argv[2], setting[1] == "merged", &net);
  ceres::Solver::Options options = Options(setting, net);
  Observer observer(net, argv[3]);
  options.callbacks.push_back(&observer);
  ceres::Solver::Summary summary;
  ceres::Solve(options, &net.problem, &summary);
  CHECK_EQ(summary.iterations.size(), 3u) << summary.message;

  // Ceres gives its linear solver's time as a total. An iteration's step time adds the same work
  // to each solve, for the damping and the predicted cost, which is taken off here.
  const double first = summary.iterations[1].step_solver_time_in_seconds;
  const double second = summary.iterations[2].step_solver_time_in_seconds;
  const double share = observer.CpuShare(1), later_share = observer.CpuShare(2);
  const double extra_cpu = (first + second - summary.linear_solver_time_in_seconds) /
                           (1 / share + 1 / later_share);
  const double cpu = first * share - extra_cpu;
  std::printf(
      "{\"version\": \"%s\", \"cpu_s\": %g, \"wall_s\": %g, \"later_step_cpu_s\": %g, "
      "\"uncounted_preprocessor_wall_s\": %g, \"peak_mb\": %g, \"imported_mb\": %g, "
      "\"warm_mb\": %g}\n",
      CERES_VERSION_STRING, cpu, cpu / share, second * later_share - extra_cpu,
      summary.preprocessor_time_in_seconds, observer.peak_mb, baseline_mb, baseline_mb);
}
