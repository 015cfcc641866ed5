# Finds what each of the solver's short cuts gains, by switching it off: Rscript shortcuts.R [--save] [PATTERN...]
# A pattern picks problems by area or name. --save writes the table that the vignette shows.
folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
for (file in c("harness.R", "public.R", "random.R")) source(file.path(folder, file))
arguments <- commandArgs(trailingOnly = TRUE)

# These results guide the tuning, so the seed is not that of the benchmark's own draw.
tuning_seed <- 1

# A fit without a short cut is stopped after this long, which keeps the script to about five minutes and still shows
# any gain up to 2. Its gain is then a lower bound.
time_limit <- function(usual_seconds) 1 + 2 * usual_seconds

# The counts that `trace.it` reports, without its message or its progress bar.
counts_of <- function(call, scope) {
  call$trace.it <- 1
  utils::capture.output(
    counts <- tryCatch(suppressWarnings(eval(call, scope)), lariat_effort = function(report) report$counts),
    type = "message"
  )
  counts
}

# Some counts are units of work, which the core refuses to switch off.
is_shortcut <- function(name) {
  withr::local_options(lariat.without = name)
  !inherits(try(lariat::glmnet(cbind(1:4, c(1, 0, 0, 1)), c(1, 3, 2, 5)), silent = TRUE), "try-error")
}

# Inf if the `limit` is reached. The core takes that for an interrupt, and R for an error.
seconds_without <- function(name, call, scope, limit) {
  withr::local_options(lariat.without = name, show.error.messages = FALSE)
  start <- Sys.time()
  stopped <- function(condition) if (Sys.time() - start >= limit) Inf else condition
  withr::defer(setTimeLimit())
  tryCatch({
    setTimeLimit(elapsed = limit)
    seconds_per_call(call, scope)
  }, interrupt = stopped, error = stopped)
}

gains_on <- function(row) {
  scope <- side_scope(row, row$data(), is_peer = FALSE)
  counts <- counts_of(row$call, scope)
  taken <- Filter(is_shortcut, names(counts)[counts > 0])
  usual <- seconds_per_call(row$call, scope)
  limit <- time_limit(usual)
  seconds <- vapply(taken, function(name) {
    found <- seconds_without(name, row$call, scope, limit)
    if (is.numeric(found)) found else stop("Stopped on ", row$name, " without ", name, ". ", found$message)
  }, 0)
  gain <- pmin(seconds, limit) / usual
  cat(sprintf("%s: %s\n", row$name, toString(sprintf("%s %s%.2f", taken, ifelse(seconds > limit, ">", ""), gain))))
  list(
    known = names(counts),
    gains = data.frame(shortcut = taken, problem = rep(row$name, length(taken)), gain, stopped = seconds > limit)
  )
}

summarise_gains <- function(name, gains) {
  own <- gains[gains$shortcut == name, ]
  best <- which.max(own$gain)[1]
  data.frame(
    shortcut = name, problems = nrow(own), stopped = sum(own$stopped), mean_gain = signif(exp(mean(log(own$gain))), 3),
    best_gain = signif(own$gain[best], 3), best_problem = own$problem[best]
  )
}

# These take the short cuts that the other problems may not.
rare_rows <- function() {
  responses <- function() {
    data <- simulated(600, 120)()
    list(x = data$x, y = data$y + data$x[, 1:16] + stats::rnorm(600 * 16))
  }
  two_classes <- function() within(simulated(20000, 500)(), y <- y > 0)
  dummies <- function() {
    x <- withr::with_seed(1, as.matrix(factor_columns(20000, 300)))
    list(x = x, y = withr::with_seed(1, stats::rbinom(20000, 1, stats::plogis(x %*% stats::rnorm(ncol(x))))))
  }
  rare_row <- function(name, data, ...) glmnet_row("rare", name, data, list(...), "glmnet::glmnet")
  list(
    rare_row("100 x 10000, alpha = 0.02", simulated(100, 10000), alpha = 0.02),
    rare_row("200 x 20000, ridge", simulated(200, 20000), alpha = 0),
    rare_row("20000 x 500, logistic", two_classes, family = "binomial"),
    rare_row("600 x 120, 16 responses, thresh = 1e-12", responses, family = "mgaussian", thresh = 1e-12),
    rare_row("indicators in a dense matrix, logistic", dummies, family = "binomial")
  )
}

rows <- c(random_rows(tuning_seed), public_rows, rare_rows())
found <- lapply(pick_rows(rows, setdiff(arguments, "--save")), gains_on)
gains <- do.call(rbind, lapply(found, `[[`, "gains"))
table <- do.call(rbind, lapply(Filter(is_shortcut, found[[1]]$known), summarise_gains, gains))
print(table, row.names = FALSE, width = 160)
if ("--save" %in% arguments) utils::write.csv(table, file.path(folder, "shortcuts.csv"), row.names = FALSE)
