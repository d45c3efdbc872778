package cli

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/pulse"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/base/version"
	"github.com/covlab/covlab/internal/input/datafile/grid"
	"github.com/covlab/covlab/internal/render/reply"
)

// This file has what every command offers to a program, as docs/json.md describes it.

const (
	textFormat     = "text"
	jsonFormat     = "json"
	markdownFormat = "markdown"
)

// formats are the flags that say who reads a command's output.
type formats struct {
	results, progress string
	display           bool
}

func (f *formats) addTo(flags *pflag.FlagSet) {
	flags.StringVar(&f.results, "format", textFormat, "of the results: text or json; for compare, markdown too")
	flags.StringVar(&f.progress, "progress", textFormat, "of standard error: text, or json for an object on each line")
	flags.BoolVar(&f.display, "display", false, "put what would be printed into the JSON too, with its Markdown and LaTeX")
}

// formatsIn reads those flags ahead of the others, so that an error in any other is reported in the format asked for.
func formatsIn(args []string) (f formats) {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	flags.ParseErrorsAllowlist.UnknownFlags = true
	flags.SetOutput(io.Discard)
	flags.BoolP("help", "h", false, "")
	f.addTo(flags)
	_ = flags.Parse(args) // the command's own parsing reports the error
	return f
}

// resultFormats returns the values that a command's --format takes.
func resultFormats(c *cobra.Command) []string {
	if c.Name() == "compare" {
		return []string{textFormat, markdownFormat, jsonFormat}
	}
	return []string{textFormat, jsonFormat}
}

func (f formats) check(c *cobra.Command) error {
	switch {
	case !slices.Contains(resultFormats(c), f.results):
		return fault.BadInputf("--format takes %s", spelling.Joined(resultFormats(c), "or"))
	case f.progress != textFormat && f.progress != jsonFormat:
		return fault.BadInputf("--progress takes text or json")
	case f.display && f.results != jsonFormat:
		return fault.BadInputf("--display is for the JSON; add --format json")
	}
	return nil
}

func (f formats) startPulse(stderr io.Writer) *pulse.Pulse {
	if f.progress == jsonFormat {
		return pulse.StartJSON(stderr)
	}
	return pulse.Start(stderr)
}

// newReply returns nil unless a program reads the results.
func (f formats) newReply() *reply.Reply {
	if f.results != jsonFormat {
		return nil
	}
	r := reply.New(f.display)
	r.Set("version", reply.Version)
	r.Set("covlab", version.String())
	return r
}

// replyOf returns the command's reply. It is nil if a person reads the results, and then ignores what it is given.
func replyOf(c *cobra.Command) *reply.Reply { return reply.Of(c.OutOrStdout()) }

type jsonError struct {
	Kind     string       `json:"kind"`
	Message  string       `json:"message"`
	Place    *fault.Place `json:"place"`
	Remedies []jsonRemedy `json:"remedies"`
}

type jsonRemedy struct {
	Text  string   `json:"text"`
	Flags []string `json:"flags,omitempty"` // to add to the command
}

var errorKinds = map[int]string{exitFailed: "failed", exitBadInput: "bad-input", exitInterrupted: "interrupted"}

// errorJSON describes the error that has ended the command c with that status.
func errorJSON(c *cobra.Command, err error, status int) jsonError {
	e := jsonError{Kind: errorKinds[status], Message: err.Error(), Place: fault.PlaceOf(err), Remedies: []jsonRemedy{}}
	if errors.Is(err, context.Canceled) {
		e.Message = "interrupted; run the same command again to go on"
	}
	if doubt, isDoubt := errors.AsType[*grid.Doubt](err); isDoubt {
		for _, reading := range doubt.Readings {
			e.Remedies = append(e.Remedies, jsonRemedy{"if " + reading.Meaning, reading.Flags})
		}
	} else if advice := fault.Remedy(e.Message); advice != "" {
		e.Remedies = append(e.Remedies, jsonRemedy{Text: advice})
	} else if status == exitBadInput {
		e.Remedies = append(e.Remedies, jsonRemedy{Text: "see " + c.CommandPath() + " --help"})
	}
	return e
}
