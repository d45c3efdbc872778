package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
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
	cmd.Env = environment(program)
	cmd.Stderr = &problems
	out, err := cmd.Output()
	if errors.Is(err, exec.ErrNotFound) {
		return "", fmt.Errorf("%s %w", program, ErrAbsent)
	}
	if err != nil {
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

// Submit runs sbatch, whose arguments must include --parsable and make dir the job's
// working folder. Any other job that is queued there must be an older one.
func Submit(ctx context.Context, args []string, dir string) (Job, error) {
	out, err := call(ctx, "sbatch", args...)
	if err != nil {
		return Job{}, err
	}
	if m := parsable.FindStringSubmatch(out); m != nil {
		return Job{ID: m[1], Cluster: m[2]}, nil
	}
	// The job may be queued all the same, as it is under --quiet or behind a site's wrapper.
	for _, cluster := range Clusters(args) {
		id, err := newestIn(ctx, cluster, dir)
		if err != nil {
			return Job{}, fmt.Errorf("sbatch gave no job number, and %w; "+
				"look for the job in the queue, and cancel it before you submit again", err)
		}
		if id > 0 {
			return Job{ID: strconv.Itoa(id), Cluster: cluster}, nil
		}
	}
	return Job{}, fmt.Errorf("sbatch printed %q where a job number was expected, and queued nothing; check the options passed to it", out)
}

// numbered is a line of squeue: the number of a job or its array, and its working folder.
var numbered = regexp.MustCompile(`(?m)^(\d+) (.+)$`)

// newestIn returns the largest number of an active job that works in dir, or 0.
func newestIn(ctx context.Context, cluster, dir string) (newest int, err error) {
	args := []string{"--noheader", "--all", "--user=" + strconv.Itoa(os.Getuid()), "--format=%F %Z"}
	out, err := call(ctx, "squeue", append(args, onCluster(cluster)...)...)
	for _, m := range numbered.FindAllStringSubmatch(out, -1) {
		if id, _ := strconv.Atoi(m[1]); sameFolder(m[2], dir) {
			newest = max(newest, id)
		}
	}
	return newest, err
}

// State is a job's state as squeue words it. It is empty once Slurm has forgotten the job.
type State string

// Active reports whether the job is still to run, or running.
func (s State) Active() bool {
	ended := []State{"", "COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL", "PREEMPTED", "BOOT_FAIL", "DEADLINE", "OUT_OF_MEMORY", "REVOKED"}
	return !slices.Contains(ended, s)
}

// Cancel returns the words of the command that stops the job, with others of its cluster.
func (j Job) Cancel(others ...Job) []string {
	words := append([]string{"scancel"}, onCluster(j.Cluster)...)
	for _, job := range append([]Job{j}, others...) {
		if job.ID != "" {
			words = append(words, job.ID)
		}
	}
	return words
}

func onCluster(name string) []string {
	if name == "" {
		return nil
	}
	return []string{"--clusters=" + name}
}

// queued is a line of squeue: the array index, the state and the working folder.
var queued = regexp.MustCompile(`(?m)^(\d+|N/A) ([A-Z_]+)(?: (.*))?$`)

// States returns the state of each task of an array; a plain job has index 0.
// Job numbers come round again, and differ between clusters. So a job is the one
// meant only if it works in dir.
func (j Job) States(ctx context.Context, dir string) (map[int]State, error) {
	args := []string{"--noheader", "--all", "--array", "--states=all", "--format=%K %T %Z", "--jobs=" + j.ID}
	out, err := call(ctx, "squeue", append(args, onCluster(j.Cluster)...)...)
	if err != nil && !strings.Contains(err.Error(), "Invalid job id") {
		return nil, err
	}
	states := map[int]State{}
	for _, m := range queued.FindAllStringSubmatch(out, -1) {
		if workDir := m[3]; workDir == "" || sameFolder(workDir, dir) {
			index, _ := strconv.Atoi(m[1]) // N/A outside an array
			states[index] = State(m[2])
		}
	}
	return states, nil
}

// sameFolder reports whether a path that squeue printed leads to dir.
func sameFolder(printed, dir string) bool {
	absolute, _ := filepath.Abs(dir) // without it, the files are compared
	firstLine, _, _ := strings.Cut(absolute, "\n")
	if printed == firstLine {
		return true
	}
	a, err := os.Stat(printed)
	if err != nil {
		return false
	}
	b, err := os.Stat(dir)
	return err == nil && os.SameFile(a, b)
}

var arraySize = regexp.MustCompile(`MaxArraySize\s*=\s*(\d+)`)

// LargestIndex returns the largest array index that a cluster accepts, if it says.
func LargestIndex(ctx context.Context, cluster string) (index int, known bool) {
	out, err := call(ctx, "scontrol", append(onCluster(cluster), "show", "config")...)
	m := arraySize.FindStringSubmatch(out)
	if err != nil || m == nil {
		return 0, false
	}
	size, err := strconv.Atoi(m[1])
	return size - 1, err == nil
}
