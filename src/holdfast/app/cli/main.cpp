#include "holdfast/app/cli/command_line.hpp"

int main(int argc, char** argv) { return holdfast::run_command_line({argv + 1, argv + argc}); }
