find_package(TBB REQUIRED)
holdfast_module(tasks TBB::tbb)
