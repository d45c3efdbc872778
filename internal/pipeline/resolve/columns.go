package resolve

import (
	"strconv"

	"github.com/covlab/covlab/experiments/setting"
	"github.com/covlab/covlab/experiments/study"
	"github.com/covlab/covlab/internal/base/lists"
	"github.com/covlab/covlab/internal/base/spelling"
	"github.com/covlab/covlab/internal/models/rowset"
	"github.com/covlab/covlab/internal/numerics/num"
	"github.com/covlab/covlab/internal/render/reply"
)

// KeyColumns returns the columns that hold those keys of the rows, with their types.
func KeyColumns(rows []*study.Row, keys []string) []reply.Column {
	words := NewVocabulary()
	return lists.Map(keys, func(key string) reply.Column {
		return reply.Column{Name: key, Type: words.typeOf(key, rowset.Values(rows, key))}
	})
}

// typeOf goes by the values as well as the setting's kind, since that is not declared
// for a user's own axes and options, and a list of one number is a number to its user.
func (v Vocabulary) typeOf(key string, values []string) reply.Type {
	spec, isDeclared := v[key]
	given := lists.Filter(values, func(value string) bool { return value != "" })
	isInteger := isDeclared && spec.Kind == setting.Integer
	holdsOneNumber := key == "alpha" || isDeclared && spec.Kind == setting.Number
	switch {
	case spelling.IsName(key) || spec.Choices != nil || !lists.Every(given, isOneNumber):
		return reply.String
	case isInteger && lists.Every(given, isWhole):
		return reply.Integer
	case holdsOneNumber || len(given) > 0:
		return reply.Number
	}
	return reply.String
}

func isOneNumber(text string) bool {
	x, err := strconv.ParseFloat(text, 64)
	return err == nil && num.IsFinite(x)
}

func isWhole(text string) bool {
	_, err := strconv.Atoi(text)
	return err == nil
}
