#pragma once

// Process-wide state, which only the program may change, never the library.
namespace holdfast {

/// Quietens other libraries, stops their thread pools, and turns a file size limit into an error.
void prepare_process();

/// After this call, the first SIGINT or SIGTERM only sets interrupt_seen(). Another, over a second
/// later, ends the process.
void catch_interrupts();

[[nodiscard]] bool interrupt_seen();

}  // namespace holdfast
