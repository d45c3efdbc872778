//go:build unix

package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/covlab/covlab/internal/testkit"
)

const module = "github.com/covlab/covlab/"

// layerLine matches a line of the table of layers in docs/architecture.md.
var layerLine = regexp.MustCompile(`(?m)^\| (\d+)\. [^|]+\|([^|]+)\|`)

// documentedLayers returns the layer of each folder that the table names.
func documentedLayers(t *testing.T) map[string]int {
	layers := map[string]int{}
	for _, line := range layerLine.FindAllStringSubmatch(testkit.Read(t, checkout, "docs", "architecture.md"), -1) {
		for folder := range strings.SplitSeq(line[2], ",") {
			layers[strings.Trim(folder, " `")], _ = strconv.Atoi(line[1])
		}
	}
	return layers
}

// layerOf returns the layer of a package's own folder or of the nearest above it, and that folder.
func layerOf(layers map[string]int, pkg string) (layer int, folder string) {
	for folder = pkg; folder != "."; folder = path.Dir(folder) {
		if layer, named := layers[folder]; named {
			return layer, folder
		}
	}
	return 0, ""
}

// imports returns, for each package of the module, those of the module that it imports.
func imports(t *testing.T) map[string][]string {
	all := map[string][]string{}
	listing := newShell(t).expect(0, `go list -C "$COVLAB" -f '{{.ImportPath}} {{join .Imports " "}}' ./...`)
	for line := range strings.Lines(listing) {
		var own []string
		for _, pkg := range strings.Fields(line) {
			if name, isOurs := strings.CutPrefix(pkg, module); isOurs {
				own = append(own, name)
			}
		}
		if own != nil {
			all[own[0]] = own[1:]
		}
	}
	return all
}

func TestNoImportRunsUpward(t *testing.T) {
	t.Parallel()
	layers := documentedLayers(t)
	stages := []string{"experiments", "engine", "report"}
	for pkg, imported := range imports(t) {
		layer, folder := layerOf(layers, pkg)
		if folder == "" {
			t.Errorf("%s is in no layer of docs/architecture.md", pkg)
		}
		for _, other := range imported {
			otherLayer, _ := layerOf(layers, other)
			bothStages := slices.Contains(stages, pkg) && slices.Contains(stages, other)
			if otherLayer > layer || bothStages {
				t.Errorf("%s, in layer %d, imports %s, in layer %d", pkg, layer, other, otherLayer)
			}
		}
	}
}

func TestNoPublicSignatureNamesAnInternalType(t *testing.T) {
	t.Parallel()
	for pkg := range imports(t) {
		if strings.HasPrefix(pkg, "internal/") {
			continue
		}
		files, _ := filepath.Glob(filepath.Join(checkout, pkg, "*.go"))
		for _, name := range files {
			if !strings.HasSuffix(name, "_test.go") {
				checkSignatures(t, name)
			}
		}
	}
}

func checkSignatures(t *testing.T, name string) {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, name, nil, 0)
	testkit.Check(t, err)
	isInternal := map[string]bool{}
	for _, spec := range file.Imports {
		pkg, _ := strconv.Unquote(spec.Path.Value)
		isInternal[path.Base(pkg)] = strings.HasPrefix(pkg, module+"internal/")
	}
	ast.FileExports(file)
	ast.Inspect(file, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.BlockStmt:
			return false
		case *ast.ValueSpec: // whose value is no part of a signature
			n.Values = nil
		case *ast.FuncDecl:
			return n.Recv == nil || ast.IsExported(strings.TrimPrefix(types.ExprString(n.Recv.List[0].Type), "*"))
		case *ast.TypeSpec: // a type of its own may be built on an internal one, which it hides
			_, isBuiltOn := n.Type.(*ast.SelectorExpr)
			return !isBuiltOn || n.Assign.IsValid()
		case *ast.SelectorExpr:
			if isInternal[types.ExprString(n.X)] {
				t.Errorf("%v: %s is internal", positions.Position(n.Pos()), types.ExprString(n))
			}
		}
		return true
	})
}
