# The rooms under src/holdfast, bottom to top. A room includes only rooms of earlier layers.
set(HOLDFAST_LIBRARY_LAYERS geometry features map optimize localization
                            "tracking mapping recovery dense segmentation" slam)
set(HOLDFAST_PROGRAM_LAYERS "io eval report sim" workflow app python)
