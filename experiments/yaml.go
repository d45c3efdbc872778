package experiments

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/covlab/covlab/internal/input/textfile"
)

// tree reads the file, and returns its one YAML document.
func (s *source) tree() (*node, error) {
	data, err := s.read()
	if err != nil {
		return nil, err
	}
	return s.parse(data)
}

func (s *source) parse(data []byte) (*node, error) {
	var err error
	s.text, s.guessed, err = textfile.Decode(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", s.path, err)
	}
	document, err := s.onlyDocument()
	if err != nil {
		return nil, err
	}
	budget := s.mostNodes()
	return s.convert(document, nil, 0, &budget)
}

// The parser refuses a directive for any version but 1.1. The versions differ in
// how they type plain scalars, and a study reads every scalar as text.
var version12 = regexp.MustCompile(`(?m)^(%YAML[ \t]+)1\.2\b`)

// onlyDocument returns the file's one document that is not empty.
func (s *source) onlyDocument() (*yaml.Node, error) {
	text := version12.ReplaceAllString(s.text, "${1}1.1")
	decoder := yaml.NewDecoder(strings.NewReader(text))
	var found *yaml.Node
	for {
		var document yaml.Node
		err := decoder.Decode(&document)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, s.syntaxError(err)
		}
		content := document.Content[0]
		if content.Kind == yaml.ScalarNode && content.Value == "" {
			continue
		}
		if found != nil {
			return nil, s.errorAt(document.Line, "a second YAML document starts here; keep one in a file")
		}
		found = content
	}
	if found == nil {
		return nil, fmt.Errorf("%s: is empty; covlab init writes a study to start from", s.path)
	}
	return found, nil
}

var yamlPlace = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)

func (s *source) syntaxError(err error) error {
	line := 1
	remedy := "check the brackets, quotes and indentation (spaces, not tabs) near there"
	if m := yamlPlace.FindStringSubmatch(err.Error()); m != nil && m[1] != "" {
		line, _ = strconv.Atoi(m[1])
	}
	if lines := strings.Split(s.text, "\n"); line >= 1 && line <= len(lines) {
		if start := strings.TrimLeft(lines[line-1], " "); strings.HasPrefix(start, "\t") {
			remedy = "the line is indented with a tab; YAML needs spaces, not tabs"
		} else if strings.HasPrefix(start, "```") {
			remedy = "remove the Markdown fences around the study"
		}
	}
	return s.errorAt(line, "not valid YAML: %s; %s", yamlPlace.ReplaceAllString(err.Error(), ""), remedy)
}

// errorAt is for a line of which no node has been made.
func (s *source) errorAt(line int, format string, a ...any) error {
	return (&node{source: s, line: line}).errorf(format, a...)
}
