package slurm

import (
	"cmp"
	"os"
	"slices"
	"strconv"
	"strings"
)

// Option names an option of sbatch that takes a value.
type Option struct {
	Short    string // as "-a"
	Long     string // as "--array"
	Shortest string // of the abbreviations that sbatch accepts
}

// The options that covlab has to understand when a user passes them on.
var (
	Array    = Option{"-a", "--array", "--ar"}
	clusters = Option{"-M", "--clusters", "--cluster"}
)

// Take returns the option's last value among the arguments, and the other arguments.
func (o Option) Take(args []string) (value string, rest []string) {
	for i := 0; i < len(args); i++ {
		name, attached, hasValue := strings.Cut(args[i], "=")
		isLong := strings.HasPrefix(name, o.Shortest) && strings.HasPrefix(o.Long, name)
		switch {
		case isLong && hasValue:
			value = attached
		case (isLong || args[i] == o.Short) && i+1 < len(args):
			i++
			value = args[i]
		case strings.HasPrefix(args[i], o.Short) && args[i] != o.Short:
			value = strings.TrimPrefix(args[i], o.Short)
		default:
			rest = append(rest, args[i])
		}
	}
	return value, rest
}

// Clusters returns the clusters to which sbatch, with these arguments, may send a
// job. An empty name is the local one.
func Clusters(args []string) []string {
	given, _ := clusters.Take(args)
	return strings.Split(cmp.Or(given, os.Getenv("SLURM_CLUSTERS"), os.Getenv("SBATCH_CLUSTERS")), ",")
}

// environment returns this process's, without the variables that would keep a
// Slurm command from doing as it is told. A site's defaults for resources, such as
// SBATCH_ACCOUNT, stay.
func environment(program string) []string {
	// These would make the merge an array, block until the job ends, or divert its streams.
	upsetting := []string{"SBATCH_ARRAY_INX", "SBATCH_WAIT", "SBATCH_ERROR", "SBATCH_INPUT"}
	return slices.DeleteFunc(os.Environ(), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		if program == "sbatch" {
			return slices.Contains(upsetting, name)
		}
		// A query must see a job whatever the user likes to see, and names its own cluster.
		return strings.HasPrefix(name, "SQUEUE_") || strings.HasPrefix(name, "SCONTROL_") ||
			name == "SLURM_CLUSTERS"
	})
}

// Output returns the option that sends a job's output to a file in dir. Slurm
// reads % and \ in the whole path, that of the working folder included. It
// fills in patterns such as %a in name only if CanExpand(dir).
func Output(dir, name string) string {
	if CanExpand(dir) {
		return "--output=" + strings.ReplaceAll(dir, "%", "%%") + "/" + name
	}
	return "--output=" + strings.ReplaceAll(dir, `\`, `\\`) + "/" + name
}

// CanExpand reports whether Slurm fills in patterns in the names of files in dir.
// A backslash anywhere in a path switches them off.
func CanExpand(dir string) bool { return !strings.Contains(dir, `\`) }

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
