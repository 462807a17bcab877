holdfast_room(slam holdfast_tracking holdfast_mapping holdfast_recovery holdfast_dense
              holdfast_segmentation fmt::fmt Threads::Threads)
