//go:build unix

package cli

import (
	"os"
	"syscall"
)

// Slurm sends SIGTERM at the time limit, on scancel and on a requeue. SIGUSR1 is the usual choice for sbatch --signal.
var stopSignals = []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGUSR1}
