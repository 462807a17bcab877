# The modules under src/holdfast, bottom to top. A module includes only modules of earlier layers.
# Modules of one layer share a pair of quotes.
set(HOLDFAST_LIBRARY_LAYERS
    base/system base/codecs "base/geometry base/tasks" base/features
    estimate/factors estimate/solver estimate/smoother estimate/health
    "track/camera track/imu" track/odometry
    map/core "map/mapping map/recovery map/storage" map/refine
    "scene/segmentation scene/dense scene/navigation"
    slam)
set(HOLDFAST_PROGRAM_LAYERS
    io/files "io/calibration io/sim" "io/sources io/export"
    "app/eval app/report" app/viewer app/workflow app/cli app/python)
# It lies among the library's layers, but only the program uses it.
set(HOLDFAST_PROGRAM_ONLY scene/navigation)
