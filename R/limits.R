# Refuses work that cannot fit in memory, before any of it is taken.

# `cause` starts the message and `remedy` ends it. Neither is evaluated unless it is needed.
check_memory <- function(bytes, cause, remedy) {
  if (bytes > least_checked_bytes && bytes > core_memory()) {
    gigabytes <- c(bytes, core_memory()) / 1e9
    fail("%s would need about %.2g GB of memory, and R may use %.2g GB. %s", cause, gigabytes[1], gigabytes[2], remedy)
  }
}

# Any machine has this much.
least_checked_bytes <- 1e8

# Every call of the core goes through this, which puts its failure to allocate in words.
within_memory <- function(call) {
  withCallingHandlers(call, `std::bad_alloc` = function(condition) {
    fail("There is not enough memory for this. Use fewer rows, columns, classes or lambdas, or free some memory.")
  })
}
