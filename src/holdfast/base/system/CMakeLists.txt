holdfast_module(system fmt::fmt ${CMAKE_DL_LIBS})
