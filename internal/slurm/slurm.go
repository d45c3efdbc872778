package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// ErrAbsent reports that this machine has no Slurm commands.
var ErrAbsent = errors.New("is not on the PATH; run this on a Slurm login node, or use covlab run --shard with another scheduler")

func call(ctx context.Context, program string, args ...string) (string, error) {
	var problems bytes.Buffer
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Stderr = &problems
	out, err := cmd.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", fmt.Errorf("%s %w", program, ErrAbsent)
	} else if err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", program, err, strings.TrimSpace(problems.String()))
	}
	return strings.TrimSpace(string(out)), nil
}

// Job is a submitted job or array.
type Job struct {
	ID      string
	Cluster string `json:",omitempty"`
}

var parsable = regexp.MustCompile(`(?m)^(\d+)(?:;(\S+))?$`)

// Submit runs sbatch, whose arguments must include --parsable.
func Submit(ctx context.Context, args []string) (Job, error) {
	out, err := call(ctx, "sbatch", args...)
	if err != nil {
		return Job{}, err
	}
	m := parsable.FindStringSubmatch(out)
	if m == nil {
		return Job{}, fmt.Errorf("sbatch printed %q where a job number was expected; check the options passed to it", out)
	}
	return Job{ID: m[1], Cluster: m[2]}, nil
}

// State is a job's state as squeue words it. It is empty once Slurm has forgotten the job.
type State string

// Active reports whether the job is still to run, or running.
func (s State) Active() bool {
	ended := []State{"", "COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL", "PREEMPTED", "BOOT_FAIL", "DEADLINE", "OUT_OF_MEMORY", "REVOKED"}
	return !slices.Contains(ended, s)
}

// States returns the state of each task of an array; a plain job has index 0.
func (j Job) States(ctx context.Context) (map[int]State, error) {
	args := []string{"--noheader", "--array", "--states=all", "--format=%K %T", "--jobs=" + j.ID}
	if j.Cluster != "" {
		args = append(args, "--clusters="+j.Cluster)
	}
	out, err := call(ctx, "squeue", args...)
	if err != nil && !strings.Contains(err.Error(), "Invalid job id") {
		return nil, err
	}
	states := map[int]State{}
	for line := range strings.Lines(out) {
		if fields := strings.Fields(line); len(fields) == 2 && fields[0] != "CLUSTER:" {
			index, _ := strconv.Atoi(fields[0]) // "N/A" outside an array
			states[index] = State(fields[1])
		}
	}
	return states, nil
}

var arraySize = regexp.MustCompile(`MaxArraySize\s*=\s*(\d+)`)

// LargestIndex returns the largest array index that the cluster accepts, if it says.
func LargestIndex(ctx context.Context) (index int, known bool) {
	out, err := call(ctx, "scontrol", "show", "config")
	m := arraySize.FindStringSubmatch(out)
	if err != nil || m == nil {
		return 0, false
	}
	size, err := strconv.Atoi(m[1])
	return size - 1, err == nil
}

// Indices writes sorted array indices as sbatch takes them: 1-3,7.
func Indices(indices []int) string {
	var runs []string
	for i := 0; i < len(indices); i++ {
		first := i
		for i+1 < len(indices) && indices[i+1] == indices[i]+1 {
			i++
		}
		run := strconv.Itoa(indices[first])
		if i > first {
			run += "-" + strconv.Itoa(indices[i])
		}
		runs = append(runs, run)
	}
	return strings.Join(runs, ",")
}
