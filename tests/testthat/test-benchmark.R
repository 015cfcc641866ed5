test_that("the benchmark makes its data before it starts the clock", {
  harness <- new.env()
  sys.source(system.file("bench", "harness.R", package = "lariat"), harness)
  # On this clock the data takes 100 seconds to make, and the call takes 2.
  now <- as.POSIXct(0, origin = "1970-01-01")
  spend <- function(seconds) now <<- now + seconds
  assign("Sys.time", function() now, harness)
  make_scope <- function() {
    spend(100)
    list2env(list(spend = spend))
  }
  expect_equal(harness$seconds_per_call(quote(spend(2)), make_scope()), 2)
})
