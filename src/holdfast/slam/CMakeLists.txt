holdfast_module(slam holdfast_odometry holdfast_mapping holdfast_recovery holdfast_dense
              holdfast_segmentation fmt::fmt Threads::Threads)
