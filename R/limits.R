# Refuses work that cannot fit in memory, before any of it is taken.

# `cause` starts the message and `remedy` ends it. Neither is evaluated unless it is needed.
check_memory <- function(bytes, cause, remedy) {
  if (bytes > least_checked_bytes && bytes > core_memory()) {
    gigabytes <- c(bytes, core_memory()) / 1e9
    fail(
      "%s would need about %.2g GB of memory, and R may use %.2g GB. %s", cause, gigabytes[1], gigabytes[2], remedy,
      kind = "memory"
    )
  }
}

# Any machine has this much.
least_checked_bytes <- 1e8

# Every call of the core goes through this, which gives its errors our classes.
from_core <- function(call) {
  withCallingHandlers(call, `C++Error` = function(condition) {
    if (!inherits(condition, "std::bad_alloc")) fail("%s", conditionMessage(condition))
    fail(
      "There is not enough memory for this. Use fewer rows, columns, classes or lambdas, or free some memory.",
      kind = "memory"
    )
  })
}
