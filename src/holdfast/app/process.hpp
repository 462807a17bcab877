#pragma once

// What belongs to the whole process, and so to the program and never to the library.
namespace holdfast {

/// Quietens other libraries, stops their thread pools, and turns a file size limit into an error.
void prepare_process();

/// From now on the first SIGINT or SIGTERM only asks to stop. Another, later, ends the process.
void catch_interrupts();

[[nodiscard]] bool interrupt_seen();

}  // namespace holdfast
