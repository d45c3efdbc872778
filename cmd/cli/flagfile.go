package cli

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
	"gopkg.in/yaml.v3"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/input/textfile"
	"github.com/covlab/covlab/internal/pipeline/resolve"
)

// With --flags, a program gives flags as a JSON object. It need not know which of them
// repeat and which take commas, nor quote anything, nor fit into a command line.

const (
	flagFileFlag      = "flags"
	flagFileMegabytes = 128
)

// ownOfCommandLine are the flags that take effect before the file is read.
var ownOfCommandLine = map[string]bool{flagFileFlag: true, "format": true, "progress": true, "display": true, "help": true}

// applyFlagFile sets the flags that are in the file which --flags names, if it names one.
func applyFlagFile(flags *pflag.FlagSet) error {
	path, _ := flags.GetString(flagFileFlag)
	if path == "" {
		return nil
	}
	contents, err := textfile.Read(path, flagFileMegabytes)
	if err != nil {
		return fmt.Errorf("--flags: %w", err)
	}
	var document yaml.Node // which keeps the order of the keys, and JSON is YAML
	err = yaml.Unmarshal(contents, &document)
	if err != nil || len(document.Content) == 0 || document.Content[0].Kind != yaml.MappingNode {
		return fmt.Errorf(`--flags: %s holds no JSON object; write one such as {"seed": 2, "only": {"n": [5, 10]}}`, path)
	}
	pairs := document.Content[0].Content
	for i := 0; i < len(pairs); i += 2 {
		if err := setFlag(flags, suggest.NormalWord(pairs[i].Value), pairs[i+1]); err != nil {
			return err
		}
	}
	return nil
}

// setFlag gives a flag its value. In a command that has --set, the name of a setting stands for that.
func setFlag(flags *pflag.FlagSet, name string, value *yaml.Node) error {
	flag := flags.Lookup(name)
	switch {
	case value.Tag == "!!null":
		return nil
	case ownOfCommandLine[name]:
		return fmt.Errorf("--%s cannot be set this way; leave it out", name)
	case flag == nil && slices.Contains(settingsOf(flags), name):
		return flags.Set("set", name+"="+settingText(name, value))
	case flag == nil:
		return fmt.Errorf("there is no flag --%s; %s", name, adviceOnFlag(flags, name))
	case value.Kind != yaml.ScalarNode && len(value.Content) == 0:
		return fmt.Errorf("--%s is empty; give it a value, or leave it out", name)
	}
	_, takesSeveral := flag.Value.(pflag.SliceValue)
	if takesSeveral && value.Kind != yaml.ScalarNode { // which is as it would be typed
		return repeatFlag(flags, flag, flagItems(value))
	}
	err := flags.Set(name, flagText(value))
	if invalid, isInvalid := errors.AsType[*pflag.InvalidValueError](err); isInvalid {
		return fmt.Errorf("--%s cannot be %q; give %s", name, invalid.GetValue(), valueWords[flag.Value.Type()])
	}
	return err
}

// repeatFlag gives a flag each item whole, whatever commas it has.
func repeatFlag(flags *pflag.FlagSet, flag *pflag.Flag, items []string) error {
	for _, item := range items {
		if flag.Value.Type() == "stringSlice" { // which reads its value as a line of CSV
			item = `"` + strings.ReplaceAll(item, `"`, `""`) + `"`
		}
		if err := flags.Set(flag.Name, item); err != nil {
			return err
		}
	}
	return nil
}

var valueWords = map[string]string{
	"bool":    "true or false",
	"int":     "one whole number",
	"int64":   "one whole number",
	"float64": "one number",
}

// settingsOf returns the names that a command takes under --set.
func settingsOf(flags *pflag.FlagSet) []string {
	if flags.Lookup("set") == nil {
		return nil
	}
	return slices.Sorted(maps.Keys(resolve.NewVocabulary()))
}

func adviceOnFlag(flags *pflag.FlagSet, name string) string {
	var names []string
	flags.VisitAll(func(flag *pflag.Flag) {
		if !flag.Hidden && !ownOfCommandLine[flag.Name] {
			names = append(names, flag.Name)
		}
	})
	if best := suggest.Closest(name, append(names, settingsOf(flags)...)); best != "" {
		return "did you mean --" + best + "?"
	}
	if names == nil {
		return "this command has none"
	}
	return "use one of: --" + strings.Join(names, ", --")
}

// flagItems returns a value for each item of a list, or KEY=VALUE for each of an object.
func flagItems(value *yaml.Node) (items []string) {
	if value.Kind == yaml.SequenceNode {
		return lists.Map(value.Content, flagText)
	}
	for i := 0; i < len(value.Content); i += 2 {
		key := value.Content[i].Value
		items = append(items, key+"="+settingText(suggest.NormalWord(key), value.Content[i+1]))
	}
	return items
}

// settingText is flagText for the value of a setting, where a word with a space in it needs quotes.
func settingText(name string, value *yaml.Node) string {
	if resolve.NewVocabulary()[name].Kind != setting.Words {
		return flagText(value)
	}
	for _, word := range value.Content {
		if strings.Contains(listText(word.Value), " ") { // which takes those out of beta(2, 5)
			word.Value = strconv.Quote(word.Value)
		}
	}
	return flagText(value)
}

// flagText spells one value as it would be typed: a flat list with commas, and anything deeper in brackets.
func flagText(value *yaml.Node) string {
	isFlat := lists.Every(value.Content, func(item *yaml.Node) bool { return item.Kind == yaml.ScalarNode })
	if value.Kind == yaml.SequenceNode && isFlat && len(value.Content) > 0 {
		return strings.Join(lists.Map(value.Content, inBrackets), ",")
	}
	return inBrackets(value)
}

func inBrackets(value *yaml.Node) string {
	switch value.Kind {
	case yaml.SequenceNode:
		return "[" + strings.Join(lists.Map(value.Content, inBrackets), ", ") + "]"
	case yaml.MappingNode:
		var pairs []string
		for i := 0; i < len(value.Content); i += 2 {
			pairs = append(pairs, value.Content[i].Value+": "+inBrackets(value.Content[i+1]))
		}
		return "{" + strings.Join(pairs, ", ") + "}"
	}
	if x, err := strconv.ParseFloat(value.Value, 64); err == nil && value.Tag == "!!float" { // 1e5 is a whole number
		return setting.Format(x)
	}
	return value.Value
}
