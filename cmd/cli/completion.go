package cli

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/numerics/kernel"
	"github.com/covlab/covlab/internal/storage/checkpoint"
)

// addCompletion adds the command that prints a shell's completion script, and
// says what the other commands' arguments and flags complete to.
func addCompletion(root *cobra.Command) {
	flags := flagCompletions()
	for _, c := range root.Commands() {
		c.ValidArgsFunction = argumentCompletion(c)
		for flag, complete := range flags {
			_ = c.RegisterFlagCompletionFunc(flag, complete) // it fails where the command has no such flag
		}
	}
	root.InitDefaultCompletionCmd()
	for _, c := range root.Commands() {
		if c.Name() == "completion" {
			c.Short = "Print the completion script for bash, zsh, fish or PowerShell"
			c.Example = "  covlab completion bash > ~/.local/share/bash-completion/completions/covlab\n  source <(covlab completion zsh)"
		}
	}
}

// argumentCompletion goes by the command's usage line. It is nil for the shell's own completion.
func argumentCompletion(c *cobra.Command) cobra.CompletionFunc {
	switch {
	case strings.Contains(c.Use, "STUDY"):
		return completeStudy
	case strings.Contains(c.Use, "DIR"), strings.Contains(c.Use, "OLD"):
		return completeFolder
	}
	return nil
}

func completeFormat(c *cobra.Command, _ []string, _ string) ([]string, cobra.ShellCompDirective) {
	return resultFormats(c), cobra.ShellCompDirectiveNoFileComp
}

// flagCompletions are for the flags that take the same values in every command.
func flagCompletions() map[string]cobra.CompletionFunc {
	return map[string]cobra.CompletionFunc{
		"format":     completeFormat,
		"progress":   oneOf([]string{textFormat, jsonFormat}),
		"kernel":     oneOf(kernel.Names),
		"hypothesis": oneOf(namesUnder("hypotheses")),
		"tests":      oneOf(namesUnder("tests")),
		"from":       oneOf(experiments.Bundled()),
		"decimal":    oneOf([]string{"point", "comma"}),
		"header":     oneOf([]string{"yes", "no"}),
		"case":       oneOf([]string{"ignore", "keep"}),
		"baseline":   completeTestOfRun,
		"candidate":  completeTestOfRun,
		"only":       completeFilter,
	}
}

func oneOf(choices []string) cobra.CompletionFunc {
	return cobra.FixedCompletions(choices, cobra.ShellCompDirectiveNoFileComp)
}

func namesUnder(topic string) (names []string) {
	for _, entry := range listings(topic) {
		names = append(names, entry.name)
	}
	return names
}

func startingWith(prefix string, words []string) []string {
	return lists.Filter(words, func(word string) bool { return strings.HasPrefix(word, prefix) })
}

func completeFolder(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
	return nil, cobra.ShellCompDirectiveFilterDirs
}

// completeStudy offers bundled studies, with the YAML files and folders here.
// Where no bundled name fits, the shell completes a path in its own way.
func completeStudy(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	bundled := startingWith(typed, experiments.Bundled())
	if bundled == nil {
		return nil, cobra.ShellCompDirectiveDefault
	}
	var local []string
	entries, _ := os.ReadDir(".") // without them, there are still the bundled names
	for _, entry := range entries {
		extension := strings.ToLower(filepath.Ext(entry.Name()))
		if entry.IsDir() || extension == ".yaml" || extension == ".yml" {
			local = append(local, entry.Name())
		}
	}
	return append(bundled, startingWith(typed, local)...), cobra.ShellCompDirectiveNoFileComp
}

// completeFilter offers the keys of the study named so far, and then a key's values.
func completeFilter(_ *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	if len(args) == 0 {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	plan, err := experiments.Load(args[0], experiments.Overrides{})
	if err != nil {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	var rows []*study.Row
	for site := range plan.Sites() {
		rows = append(rows, &study.Row{Site: site})
	}
	var choices []string
	key, _, hasKey := strings.Cut(typed, "=")
	if !hasKey {
		for _, name := range slices.Concat([]string{"experiment", "test"}, rowset.SettingNames(rows)) {
			choices = append(choices, name+"=")
		}
		return startingWith(typed, choices), cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
	}
	for _, value := range rowset.Values(rows, key) {
		if value != "" {
			choices = append(choices, key+"="+value)
		}
	}
	return startingWith(typed, choices), cobra.ShellCompDirectiveNoFileComp
}

// completeTestOfRun offers the tests of the run folders named so far.
func completeTestOfRun(_ *cobra.Command, dirs []string, _ string) (names []string, _ cobra.ShellCompDirective) {
	for _, dir := range dirs {
		plan, err := checkpoint.LatestStudy(dir)
		if err != nil {
			continue
		}
		for site := range plan.Sites() {
			if !slices.Contains(names, site.Cell.Label) {
				names = append(names, site.Cell.Label)
			}
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
