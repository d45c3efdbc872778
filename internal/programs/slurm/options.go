package slurm

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
)

// Option names an option of sbatch that takes a value.
type Option struct {
	Short    string // as "-a", if it has one
	Long     string // as "--array"
	Shortest string // of the abbreviations that sbatch accepts
}

// The options that covlab has to understand when a user passes them on.
var (
	Array    = Option{"-a", "--array", "--ar"}
	clusters = Option{"-M", "--clusters", "--cluster"}
	output   = Option{"-o", "--output", "--ou"}
	chdir    = Option{"-D", "--chdir", "--ch"}
	openMode = Option{"", "--open-mode", "--op"}
)

// Take returns the option's last value among the arguments, and the other arguments.
func (o Option) Take(args []string) (value string, rest []string) {
	for i := 0; i < len(args); i++ {
		name, attached, hasValue := strings.Cut(args[i], "=")
		isLong := strings.HasPrefix(name, o.Shortest) && strings.HasPrefix(o.Long, name)
		isShort := o.Short != "" && strings.HasPrefix(args[i], o.Short)
		switch {
		case isLong && hasValue:
			value = attached
		case (isLong || isShort && args[i] == o.Short) && i+1 < len(args):
			i++
			value = args[i]
		case isShort && args[i] != o.Short:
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

// upsetting variables would make the merge an array, block until the job ends, or divert its streams.
var upsetting = []string{"SBATCH_ARRAY_INX", "SBATCH_WAIT", "SBATCH_ERROR", "SBATCH_INPUT"}

// Overridden describes each wish, in a user's arguments for sbatch or in the environment, that covlab's own options undo.
func Overridden(args []string) (wishes []string) {
	const logs = "the jobs work in the run folder's slurm/, and add to the logs there that covlab status names"
	for _, option := range []Option{output, chdir, openMode} {
		if value, _ := option.Take(args); value != "" {
			wishes = append(wishes, fmt.Sprintf("%s=%s is overridden: %s", option.Long, value, logs))
		}
	}
	for _, name := range []string{"SBATCH_OUTPUT", "SBATCH_OPEN_MODE"} {
		if isSet(name) {
			wishes = append(wishes, fmt.Sprintf("%s is overridden: %s", name, logs))
		}
	}
	for _, name := range lists.Filter(upsetting, isSet) {
		wishes = append(wishes, name+" is ignored, since covlab has to follow its jobs and their logs")
	}
	if isSet("SBATCH_NO_REQUEUE") && !slices.Contains(args, "--no-requeue") {
		wishes = append(wishes, "SBATCH_NO_REQUEUE is overridden, since a requeued task goes on from its checkpoint; "+
			"to forbid requeueing, add: -- --no-requeue")
	}
	return wishes
}

func isSet(variable string) bool {
	_, set := os.LookupEnv(variable)
	return set
}

// environment returns this process's, without the variables that would keep a
// Slurm command from doing as it is told. A site's defaults for resources, such as
// SBATCH_ACCOUNT, stay.
func environment(program string) []string {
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
func Indices(indices []int) string { return strings.Join(spelling.Runs(indices), ",") }
