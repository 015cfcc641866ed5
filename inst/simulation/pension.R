# The effect of being eligible for a 401(k) plan on net financial assets, by lariat and by the hdm package, whose data
# this is: Rscript pension.R [FILE]. The results are printed, and written to FILE if it is given.
library(lariat)

pension <- get(utils::data("pension", package = "hdm", envir = environment()))
controls <- ~ (poly(age, 3) + poly(inc, 3) + poly(educ, 2) + poly(fsize, 2) + marr + twoearn + db + pira + hown)^2
x <- stats::model.matrix(controls, pension)[, -1]
both <- cbind(e401 = pension$e401, x)

methods <- list(
  `lariat, debiased with robust errors` = function() {
    found <- inference(lariat(both, pension$net_tfa, force = "e401"), terms = "e401", vcov = "robust")
    c(found$estimate, found$std.error)
  },
  `hdm, double selection` = function() {
    unlist(hdm::rlassoEffect(x, pension$net_tfa, pension$e401, method = "double selection")[c("alpha", "se")])
  }
)

set.seed(1)
results <- do.call(rbind, Map(function(method, name) {
  found <- unname(method())
  seconds <- stats::median(replicate(5, system.time(method())[["elapsed"]]))
  data.frame(method = name, estimate = round(found[1]), se = round(found[2]), seconds = signif(seconds, 2))
}, methods, names(methods)))
results <- data.frame(results, rows = nrow(x), controls = ncol(x), row.names = NULL)
print(results)
for (file in commandArgs(trailingOnly = TRUE)) utils::write.csv(results, file, row.names = FALSE)
