# What the benchmark runs. Both sides use their defaults.

# glmnet does not solve the first lambda of a ridge path, so neither side is scored there.
violation <- quote(max(lariat::kkt(fit, x, y)[-1]))

spectra <- function() list(x = unclass(pls::gasoline$NIR), y = pls::gasoline$octane)
tall <- simulated(20000, 500)
wide <- simulated(200, 20000)
independent <- simulated(5000, 2000, rho = 0)

path_row <- function(name, data, alpha = 1) {
  row <- bench_row("gaussian", name, "glmnet::glmnet", data, NULL, violation)
  replace(row, "call", list(bquote(f(x, y, alpha = .(alpha)))))
}

bench_rows <- list(
  path_row("lasso 20000 x 500", tall),
  path_row("lasso 200 x 20000", wide),
  path_row("lasso 1000 x 5000", simulated(1000, 5000)),
  path_row("lasso 60 x 401, spectra", spectra),
  path_row("lasso 2000 x 2000, uncorrelated", simulated(2000, 2000, rho = 0)),
  path_row("elastic net 200 x 20000", wide, 0.5),
  path_row("elastic net 5000 x 2000, uncorrelated", independent, 0.5),
  path_row("ridge 20000 x 500", tall, 0),
  path_row("ridge 200 x 20000", wide, 0),
  bench_row("gaussian", "cv.glmnet 20000 x 500", "glmnet::cv.glmnet", tall, f(x, y), violation),
  bench_row("gaussian", "cv.glmnet 200 x 20000", "glmnet::cv.glmnet", wide, f(x, y), violation)
)
