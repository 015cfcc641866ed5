# Runs the benchmark on the installed package: Rscript run.R [--save] [PATTERN...]
# A pattern picks rows by area or name. --save replaces those rows in the results that the vignette shows.
# If OPENBLAS_LIBRARY is the path of libopenblas.so, the peers that call the BLAS are timed with that too.
folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
scripts <- c("harness.R", "public.R", "untuned.R", "random.R", "rows.R", "accurate.R")
for (script in scripts) source(file.path(folder, script))
arguments <- commandArgs(trailingOnly = TRUE)
patterns <- setdiff(arguments, "--save")

# The solver is never tuned on this draw.
held_out_seed <- 7919
rows <- c(untuned_rows, random_rows(held_out_seed), public_rows, bench_rows)

openblas <- Sys.getenv("OPENBLAS_LIBRARY")
without_blas <- "^(glmnet|gglasso|grpreg|hqreg|ncvreg|stabs|biglasso|leaps|adelie|sparsegl)::|p.adjust"

cat(describe_machine(), "\n")
results <- NULL
for (row in pick_rows(c(rows, accurate_rows(rows)), patterns)) {
  result <- measure_row(row)
  result$kernels <- widest_kernels()
  uses_blas <- nzchar(openblas) && !grepl(without_blas, row$peer)
  result$openblas_seconds <- if (uses_blas) signif(peer_seconds_with(openblas, row$name, folder), 3) else NA
  cat(with(result, sprintf(
    "%-56s peer %8.4f s  lariat %8.4f s  x%-7g error: peer %-8.1e lariat %.1e\n",
    row, peer_seconds, lariat_seconds, speedup, peer_error, lariat_error
  )))
  results <- rbind(results, result)
}

memory <- c(glmnet = NA, lariat = NA)
if (grepl(paste(patterns, collapse = "|"), "gaussian memory") && file.exists("/proc/self/status")) {
  memory[] <- round(vapply(names(memory), function(name) in_new_process(name, quote(glmnet(x, y)), 500, 1e5)[2], 0), 2)
  cat(sprintf("Peak memory beyond x, lasso 500 x 100000: peer %g x, lariat %g x\n", memory[1], memory[2]))
}

if ("--save" %in% arguments) {
  file <- file.path(folder, "results.csv")
  # A row whose peer is not installed keeps its last measurement, but one from another random draw does not.
  earlier <- utils::read.csv(file)
  is_stale <- earlier$area == "random" & !earlier$row %in% vapply(rows, `[[`, "", "name")
  utils::write.csv(rbind(results, earlier[!is_stale & !earlier$row %in% results$row, ]), file, row.names = FALSE)
}
if ("--save" %in% arguments && !anyNA(memory)) {
  facts <- list(machine = describe_machine(), memory_glmnet = memory[[1]], memory_lariat = memory[[2]])
  write.dcf(facts, file.path(folder, "results.dcf"), width = 200)
}
