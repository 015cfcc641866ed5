# Times packages that call glmnet, with the real one and with lariat's stand-in: Rscript clients.R [--save]
folder <- dirname(sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE)))
source(file.path(folder, "harness.R"))
stand_in <- tempfile()
dir.create(stand_in)
source <- system.file("stand-in", "glmnet", package = "lariat")
utils::install.packages(source, stand_in, repos = NULL, type = "source", quiet = TRUE)

frame_of <- function(n, p) with(simulated(n, p, k = min(p, 20))(), data.frame(y, x))
with_gaps <- function(data) as.data.frame(lapply(data, function(v) replace(v, sample(length(v), length(v) / 10), NA)))

# Each call gives predictions, by which the two sides are compared.
clients <- list(
  list(
    package = "glmnetUtils", task = "cva.glmnet(), 2000 x 200", data = frame_of(2000, 200),
    call = quote(predict(glmnetUtils::cva.glmnet(y ~ ., data), data, alpha = 1, s = "lambda.min"))
  ),
  list(
    package = "mice", task = "lasso.norm, 1000 x 21, a tenth missing", data = with_gaps(frame_of(1000, 20)),
    call = quote(as.matrix(mice::complete(mice::mice(data, 2, "lasso.norm", maxit = 2, printFlag = FALSE))))
  ),
  list(
    package = "maxnet", task = "bradypus, 1116 places", data = maxnet::bradypus,
    call = quote(predict(maxnet::maxnet(data$presence, data[-1]), data, type = "cloglog"))
  ),
  list(
    package = "hal9001", task = "fit_hal(), 500 x 3", data = frame_of(500, 3),
    call = quote(predict(hal9001::fit_hal(as.matrix(data[-1]), data$y, max_degree = 2), as.matrix(data[-1])))
  )
)

# Runs in a new process. The time is that of a second call if the first is short, so it leaves out the loading.
run_client <- function(client) {
  for (package in c("glmnet", client$package)) loadNamespace(package)
  run <- function() {
    set.seed(1)
    seconds <- system.time(value <- eval(client$call, client["data"]))[["elapsed"]]
    list(seconds = seconds, value = as.vector(value))
  }
  first <- run()
  if (first$seconds < 10) run() else first
}

results <- do.call(rbind, lapply(clients, function(client) {
  peer <- callr::r(run_client, list(client))
  ours <- callr::r(run_client, list(client), libpath = c(stand_in, .libPaths()))
  data.frame(
    client = paste(client$package, utils::packageVersion(client$package)), task = client$task,
    peer = paste("glmnet", utils::packageVersion("glmnet")), peer_seconds = signif(peer$seconds, 2),
    lariat_seconds = signif(ours$seconds, 2), speedup = signif(peer$seconds / ours$seconds, 2),
    difference = signif(sqrt(mean((ours$value - peer$value)^2)) / stats::sd(peer$value), 2)
  )
}))
print(results)
if ("--save" %in% commandArgs()) utils::write.csv(results, file.path(folder, "clients.csv"), row.names = FALSE)
