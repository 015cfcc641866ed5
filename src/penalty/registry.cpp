// The names by which R asks for a penalty. Each has a file of its own in this folder.
#include <stdexcept>

#include "penalty/penalty.h"

namespace lariat {

PenaltyPointer make_bridge(const PenaltyParameters& parameters);
PenaltyPointer make_mcp(const PenaltyParameters& parameters);
PenaltyPointer make_scad(const PenaltyParameters& parameters);

PenaltyPointer make_penalty(const std::string& name, const PenaltyParameters& parameters) {
  if (name == "lasso") return nullptr;
  if (name == "bridge") return make_bridge(parameters);
  if (name == "MCP") return make_mcp(parameters);
  if (name == "SCAD") return make_scad(parameters);
  throw std::invalid_argument("Unknown penalty: " + name);
}

}  // namespace lariat
