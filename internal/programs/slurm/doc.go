// Package slurm talks to a Slurm cluster through sbatch, squeue and scontrol.
//
// It relies on these points of their manuals: --parsable prints "ID" or
// "ID;CLUSTER"; the largest array index is MaxArraySize − 1; "%N" after an array's
// indices limits its running tasks; an afterany dependency on an array is met when
// all its tasks have ended, in any state; an option on the command line overrides
// the environment; and at its time limit a job gets SIGTERM, with SIGKILL
// following KillWait seconds later.
package slurm
