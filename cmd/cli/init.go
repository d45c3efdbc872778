package cli

import (
	"bytes"
	_ "embed"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/covlab/covlab/configs"
	"github.com/covlab/covlab/experiments"
	"github.com/covlab/covlab/internal/base/fault"
	"github.com/covlab/covlab/internal/base/suggest"
	"github.com/covlab/covlab/internal/storage/atomicfile"
)

//go:embed starter.yaml
var starter []byte

const schemaFile = "study.schema.json"

var (
	nameLine   = regexp.MustCompile(`(?m)^name: .*$`)
	namedFiles = regexp.MustCompile(`published/[\w.-]+\w`)
)

func initCommand() *cobra.Command {
	var from string
	c := &cobra.Command{
		Use: "init [FILE]", Short: "Write a starter study, or a copy of a bundled one", Args: cobra.MaximumNArgs(1),
		Long: "Write a commented starter study, or a copy of a bundled one with the files that it names,\n" +
			"and a JSON Schema for editors. FILE is study.yaml by default. No file is overwritten.",
		Example: "  covlab init\n  covlab init mine.yaml --from roy1954",
		RunE: func(c *cobra.Command, args []string) error {
			path := append(args, "study.yaml")[0]
			if from == "" && slices.Contains(experiments.Bundled(), path) {
				from, path = path, "my-"+path
			}
			if filepath.Ext(path) == "" {
				path += ".yaml"
			}
			files, err := starterFiles(path, from)
			if err != nil {
				return err
			}
			if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
				return fault.BadInputf("%s exists, and is left as it is; name another file", path)
			}
			for name, contents := range files {
				if _, err := os.Lstat(name); errors.Is(err, fs.ErrNotExist) {
					if err := atomicfile.Write(name, contents); err != nil {
						return err
					}
				}
			}
			say(c, "Wrote %s. Edit it, then: %s", path, commandLine("run", path))
			return nil
		}}
	c.Flags().StringVar(&from, "from", "", "copy this bundled study")
	return c
}

// starterFiles returns the study for path, named after it, and what belongs beside it.
func starterFiles(path, from string) (map[string][]byte, error) {
	study, err := starter, error(nil)
	if from != "" {
		study, err = configs.Files.ReadFile(from + ".yaml")
		if err != nil {
			return nil, fault.BadInputf("--from: no bundled study is called %q; %s",
				from, suggest.Among(from, experiments.Bundled()))
		}
	}
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	study = nameLine.ReplaceAllLiteral(bytes.Clone(study), []byte("name: "+strconv.Quote(name)))
	files := map[string][]byte{path: study}
	files[filepath.Join(filepath.Dir(path), schemaFile)], err = experiments.Schema()
	if err != nil {
		return nil, err
	}
	for _, named := range namedFiles.FindAllString(string(study), -1) {
		files[filepath.Join(filepath.Dir(path), named)], err = configs.Files.ReadFile(named)
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use: "schema", Short: "Print the JSON Schema of study files", Args: cobra.NoArgs, Example: "  covlab schema > " + schemaFile,
		RunE: func(c *cobra.Command, _ []string) error {
			schema, err := experiments.Schema()
			if err == nil {
				_, err = c.OutOrStdout().Write(schema)
			}
			return err
		}}
}
