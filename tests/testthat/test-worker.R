p_value <- function(seed = 1) prelu.test(len ~ supp, ToothGrowth, seed = seed)$p.value

test_that("with no engine the error says what to type, and nothing is installed", {
  folder <- withr::local_tempdir()
  withr::local_envvar(PRELUTST_PYTHON = "", R_USER_DATA_DIR = folder)
  expect_false(has_backend())
  expect_error(p_value(), "prelutst::install_backend()", fixed = TRUE)
  expect_error(install_backend(python = "no-such-python"), "Found no Python")
  expect_length(list.files(folder), 0)
})

needs()
expected <- p_value()

after_a_second <- function(signal, pid) {
  processx::process$new("sh", c("-c", paste("sleep 1; kill -s", signal, pid)))
}

run_for_hours <- function() {
  prelu.test(matrix(sin(1:2e4), ncol = 4), matrix(cos(1:2e4), ncol = 4), n.resamples = 1e7)
}

test_that("one worker serves many calls, errors included", {
  pid <- worker_process()$get_pid()
  expect_error(prelu.ipm(len ~ dose, ToothGrowth))
  expect_identical(p_value(), expected)
  expect_identical(worker_process()$get_pid(), pid)
})

test_that("progress reaches R as messages", {
  shown <- capture_messages(prelu.test(len ~ supp, ToothGrowth, progress = TRUE))
  expect_match(shown, "resamples", all = FALSE)
})

test_that("it works inside group_modify", {
  needs("dplyr", "broom")
  one <- function(rows, key) broom::tidy(prelu.test(len ~ supp, rows, seed = 1))
  table <- dplyr::group_modify(dplyr::group_by(ToothGrowth, dose), one)
  expect_identical(table$p.value[3], one(ToothGrowth[ToothGrowth$dose == 2, ])$p.value)
})

skip_on_os("windows")

test_that("forks get workers of their own, and spare their parent's", {
  pid <- worker_process()$get_pid()
  expect_identical(parallel::mclapply(1:4, p_value, mc.cores = 2), lapply(1:4, p_value))
  expect_identical(worker_process()$get_pid(), pid)
})

test_that("Ctrl-C is an R interrupt that stops the work, and the next call works", {
  process <- worker_process()
  sender <- after_a_second("INT", Sys.getpid())
  expect_identical(tryCatch(run_for_hours(), interrupt = function(e) "stopped"), "stopped")
  expect_false(process$is_alive())
  expect_identical(p_value(), expected)
  sender$wait()
})

test_that("a worker that dies gives an error, and the next call works", {
  sender <- after_a_second("KILL", worker_process()$get_pid())
  expect_error(run_for_hours(), "stopped with status", class = "prelu_error")
  expect_identical(p_value(), expected)
  sender$wait()
})
