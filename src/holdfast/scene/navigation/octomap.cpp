#include <fmt/format.h>
#include <octomap/OcTree.h>

#include <sstream>

#include "holdfast/scene/navigation/navigation.hpp"

namespace holdfast {

std::string octomap_file(const LevelledMap& map, const Notify& notify) {
  octomap::OcTree tree(map.cell);
  octomap::KeySet occupied;
  octomap::KeyRay ray;
  bool all_fit = true;
  for (const auto& [from, to] : map.sightlines) {
    const octomap::point3d start(from.x(), from.y(), from.z());
    const octomap::point3d end(to.x(), to.y(), to.z());
    octomap::OcTreeKey key;
    if (!tree.coordToKeyChecked(start, key) || !tree.coordToKeyChecked(end, key)) {
      all_fit = false;
      continue;
    }
    occupied.insert(key);
    tree.computeRayKeys(start, end, ray);
    for (const octomap::OcTreeKey& passed : ray) {
      if (tree.search(passed) == nullptr) tree.setNodeValue(passed, tree.getClampingThresMinLog());
    }
  }
  // Occupied cells are set last, since a ray that grazes a wall marks cells of that wall as free.
  for (const octomap::OcTreeKey& key : occupied) {
    tree.setNodeValue(key, tree.getClampingThresMaxLog());
  }
  if (!all_fit) notify("the map is wider than an OctoMap can be and was cut; use a larger --cell");
  tree.prune();

  // writeBinary would add this header, but prints to standard error as distributions build it.
  std::ostringstream file;
  file << fmt::format("# Octomap OcTree binary file\nid {}\nsize {}\nres {}\ndata\n",
                      tree.getTreeType(), tree.calcNumNodes(), map.cell);
  if (tree.getRoot() != nullptr) tree.writeBinaryNode(file, tree.getRoot());
  return std::move(file).str();
}

}  // namespace holdfast
