# Draws the README's figure from the benchmark's rows on public data that the solver was not tuned on.
results <- utils::read.csv("inst/bench/results.csv")
rows <- results[results$area == "untuned", ]
if (nrow(rows) == 0) stop("There are no results to draw. Run `make benchmark ROWS=\"--save untuned\"`.")
rows <- rows[order(rows$speedup), ]
height <- seq_len(nrow(rows))
colours <- c("#D55E00", "#0072B2")

draw_pairs <- function(peer, ours, title, xlab, ticks, labels) {
  plot(
    NA, xlim = range(peer, ours, ticks), ylim = range(height), log = "x", axes = FALSE, main = title, xlab = xlab,
    ylab = ""
  )
  abline(h = height, col = "grey92")
  axis(1, ticks, labels)
  segments(peer, height, ours, height, col = "grey55")
  points(peer, height, pch = 17, col = colours[1])
  points(ours, height, pch = 19, col = colours[2])
}

dir.create("man/figures", showWarnings = FALSE)
png("man/figures/speed.png", width = 1500, height = 860, res = 150)
par(mfrow = c(1, 2), oma = c(0, 18.5, 1.5, 0), mar = c(4, 0.5, 2, 0.5), cex = 0.9)
draw_pairs(rows$peer_seconds, rows$lariat_seconds, "Time", "Seconds", 10^(-3:1), c("0.001", "0.01", "0.1", "1", "10"))
mtext(rows$row, 2, 0.3, at = height, las = 1, cex = 0.85)
ticks <- 10^seq(-12, 0, 3)
draw_pairs(
  rows$peer_error, rows$lariat_error, "Error", "Worst violation, as a fraction of lambda", ticks,
  c("1e-12", "1e-9", "1e-6", "0.001", "1")
)
legend(
  grconvertX(0.67, "ndc"), grconvertY(1, "ndc"), c(rows$peer[1], "lariat"), pch = c(17, 19), col = colours,
  horiz = TRUE, bty = "n", xpd = NA, xjust = 0.5, text.width = 1.3 * strwidth(rows$peer[1])
)
invisible(dev.off())
