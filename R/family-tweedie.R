# Tweedie's family, for amounts that are often exactly zero, such as insurance claims. Its variance is the mean to a
# power between 1 and 2, which is its `delta`.

tweedie_family <- function(poisson) {
  derive_family(
    poisson, name = "tweedie", loss = "tweedie", label = "Tweedie", title = "Tweedie", class = NULL, glm = NULL,
    in_glmnet = FALSE, has_dispersion = TRUE, stops = list(gain = "absolute", fdev = 1, devmax = 1),
    specialise = function(family) {
      object <- tweedie_glm(family$delta)
      list(glm = object, classical = bquote(stats::glm(family = .(family_call(object)))))
    }
  )
}

# As a family of stats. Its density has no closed form, so like a quasi family it has no AIC.
tweedie_glm <- function(power) {
  variance <- list(
    name = sprintf("mu^%g", power), varfun = function(mu) mu^power, validmu = function(mu) all(mu > 0),
    dev.resids = function(y, mu, wt) {
      2 * wt * ((mu^(2 - power) - y^(2 - power) / (power - 1)) / (2 - power) + y * mu^(1 - power) / (power - 1))
    },
    initialize = expression(n <- rep(1, nobs), mustart <- (y + mean(y)) / 2)
  )
  replace(stats::quasi("log", variance), "family", "Tweedie")
}

# Closer to 1 or 2 than this, the two terms of the loss cancel and lose its digits.
least_power_margin <- 0.001

check_power <- function(power) {
  if (check_number(power, "power") < 1 + least_power_margin || power > 2 - least_power_margin) {
    fail("`power` must be between 1 and 2, not %s. For 1 use \"poisson\", and for 2 `Gamma(\"log\")`.", format(power))
  }
  as.double(power)
}

# The power of a Tweedie family object with a log link, such as statmod's, if the core has its loss. Otherwise NULL.
object_power <- function(object) {
  power <- if (object$family[1] == "Tweedie" && object$link[1] %in% c("log", "mu^0")) log2(object$variance(2))
  if (isTRUE(abs(power - 1.5) <= 0.5 - least_power_margin)) power
}
