"""What the package must leave alone in an R session, which only a new R process can show."""

import sys

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="forks, and reads /proc")

# Quick, since it does not load torch.
ASK = """ask <- function() {
    prelutst:::call_python("messages.counted", list(number = 1, noun = "row"))
}"""


def test_starting_the_worker_neither_uses_nor_repeats_rs_random_numbers(rscript):
    rscript(f"""{ASK}
        RNGkind("L'Ecuyer-CMRG", "Box-Muller")
        draws <- function() {{set.seed(1); replicate(3, {{ask(); rnorm(1)}})}}
        stopifnot(identical(draws(), draws()))

        # Each fork ends its worker, and with it every process that bears the same mark.
        mark <- function(i) {{
          set.seed(1)
          worker <- prelutst:::start_worker(Sys.getenv("PRELUTST_PYTHON"))
          on.exit(prelutst:::end_worker(worker))
          sub("_.*", "", worker$process$.__enclos_env__$private$tree_id)
        }}
        marks <- unlist(parallel::mclapply(1:2, mark, mc.cores = 2))
        stopifnot(startsWith(marks, "PS"), marks[1] != marks[2])""")


def test_an_odd_session_works_and_is_left_tidy(rscript):
    rscript(f"""{ASK}
        forks <- function() unlist(parallel::mclapply(1:2, function(i) Sys.getpid(), mc.cores = 2))
        forks()
        Sys.setenv(ODD = "caf\\xe9")
        Sys.unsetenv("PYTHONDONTWRITEBYTECODE")
        before <- Sys.getenv(c("LD_LIBRARY_PATH", "PYTHONDONTWRITEBYTECODE"))
        dir.create(folder <- tempfile())
        setwd(folder)
        unlink(folder, recursive = TRUE)
        stopifnot(ask() == "1 row", identical(Sys.getenv(names(before)), before))
        refusal <- try(power.study("L1", 9, checkpoint = "study.jsonl"), silent = TRUE)
        stopifnot(grepl("working directory no longer exists", refusal))

        dir.create(folder <- paste0(tempfile(), "caf\\xe9"))
        setwd(folder)
        file.create("here")
        ask()
        worker <- prelutst:::idle_workers[[as.character(Sys.getpid())]]$process
        stopifnot(file.exists(file.path("/proc", worker$get_pid(), "cwd", "here")))

        folders <- file.path("/proc", forks())
        for (wait in 1:100) if (any(dir.exists(folders))) Sys.sleep(0.05)
        stopifnot(!dir.exists(folders))
        cached <- list.files(system.file(package = "prelutst"), "[.]pyc$", recursive = TRUE)
        stopifnot(length(cached) == 0)""")
