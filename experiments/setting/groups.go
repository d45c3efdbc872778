package setting

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// FormatGroups writes a value of the kind Groups in canonical form, as in
//
//	{n: 13}, {n: 27, sigma2: 2}
//
// A value with a comma, a brace or a quote in it is quoted as in Go.
func FormatGroups(groups ...Values) string {
	texts := make([]string, len(groups))
	for i, group := range groups {
		var entries []string
		for _, name := range slices.Sorted(maps.Keys(group)) {
			value := group[name]
			if strings.ContainsAny(value, `,{}"`) {
				value = strconv.Quote(value)
			}
			entries = append(entries, name+": "+value)
		}
		texts[i] = "{" + strings.Join(entries, ", ") + "}"
	}
	return strings.Join(texts, ", ")
}

// Groups returns the settings of each group in a value of the kind Groups.
func (v Values) Groups(name string) []Values {
	groups, _ := parseGroups(v.text(name))
	return groups
}

var errNotGroups = errors.New("write each group's own settings in braces, as in {n: 13}, {n: 27, sigma2: 2}")

func parseGroups(text string) ([]Values, error) {
	var groups []Values
	rest := strings.Trim(text, "[] ")
	for rest != "" {
		inside, opens := strings.CutPrefix(rest, "{")
		if !opens {
			return nil, errNotGroups
		}
		group, after, err := cutGroup(inside)
		if err != nil {
			return nil, err
		}
		groups = append(groups, group)
		rest = strings.TrimLeft(after, ", ")
	}
	return groups, nil
}

// cutGroup reads entries up to the closing brace, and returns what follows that.
func cutGroup(text string) (group Values, rest string, err error) {
	group = Values{}
	for {
		text = strings.TrimLeft(text, ", ")
		if rest, closes := strings.CutPrefix(text, "}"); closes {
			return group, rest, nil
		}
		name, after, _ := strings.Cut(text, ":")
		name = strings.TrimSpace(name)
		value, after := cutValue(strings.TrimSpace(after))
		if value == "" || group[name] != "" || strings.ContainsAny(name, ",{}") {
			return nil, "", errNotGroups
		}
		group[name] = value
		text = after
	}
}

// cutValue returns the value at the start of text, or "" if it has no end.
func cutValue(text string) (value, rest string) {
	if quoted, err := strconv.QuotedPrefix(text); err == nil && text[0] == '"' {
		value, _ = strconv.Unquote(quoted)
		return value, text[len(quoted):]
	}
	end := strings.IndexAny(text, ",}")
	if end < 0 {
		return "", ""
	}
	return strings.TrimSpace(text[:end]), text[end:]
}
