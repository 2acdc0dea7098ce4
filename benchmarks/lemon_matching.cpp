// LEMON's maximum-weight matching on some subsets of one table of weights.
//
// Standard input: the table's size and the number of subsets as two int64, the table as doubles, and then a byte
// for each subset and vertex, which is 1 for a member. Standard output: a line for each subset with its optimum and
// the processor seconds that the matching call took.

#include <lemon/matching.h>
#include <lemon/smart_graph.h>

#include <cmath>
#include <cstdint>
#include <cstdio>
#include <ctime>
#include <vector>

const double STEPS_PER_UNIT = 1e6;

int main() {
  std::int64_t counts[2];
  if (std::fread(counts, sizeof counts, 1, stdin) != 1) return 1;
  const std::size_t size = counts[0];
  std::vector<double> table(size * size);
  if (std::fread(table.data(), sizeof(double), table.size(), stdin) != table.size()) return 1;

  std::vector<char> is_member(size);
  for (std::int64_t subset = 0; subset < counts[1]; ++subset) {
    if (std::fread(is_member.data(), 1, size, stdin) != size) return 1;
    using Graph = lemon::SmartGraph;
    Graph graph;
    Graph::EdgeMap<long long> steps(graph);
    Graph::EdgeMap<double> weights(graph);
    std::vector<Graph::Node> nodes(size);
    for (std::size_t b = 0; b < size; ++b) {
      if (!is_member[b]) continue;
      nodes[b] = graph.addNode();
      for (std::size_t a = 0; a < b; ++a) {
        const double weight = table[a * size + b];
        if (!is_member[a] || weight <= 0) continue;
        const Graph::Edge edge = graph.addEdge(nodes[a], nodes[b]);
        steps[edge] = std::llround(weight * STEPS_PER_UNIT);
        weights[edge] = weight;
      }
    }

    const std::clock_t started = std::clock();
    lemon::MaxWeightedMatching<Graph, Graph::EdgeMap<long long>> matching(graph, steps);
    matching.run();
    const double seconds = double(std::clock() - started) / CLOCKS_PER_SEC;

    double total = 0;
    for (Graph::EdgeIt edge(graph); edge != lemon::INVALID; ++edge) {
      if (matching.matching(edge)) total += weights[edge];
    }
    std::printf("%.17g %.9f\n", total, seconds);
  }
}
