package command

import (
	"strings"
	"time"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/suggest"
)

// Program is a command line and where to run it.
type Program struct {
	Args    []string
	Dir     string
	Timeout time.Duration // for one replicate, and for starting
}

// NewProgram takes the timeout in seconds.
func NewProgram(args []string, dir string, timeout float64) Program {
	return Program{Args: args, Dir: dir, Timeout: time.Duration(timeout * float64(time.Second))}
}

// OptionsAmong returns the values of a program's own options, whose names the setting key lists.
// One that has no value is left to the program.
func OptionsAmong(settings setting.Values, key string) setting.Values {
	options := setting.Values{}
	for _, name := range suggest.NormalWords(settings.Words(key)) {
		if settings[name] != "" {
			options[name] = settings[name]
		}
	}
	return options
}

func (p Program) String() string { return strings.Join(p.Args, " ") }
