package fault

import "strings"

// Reason returns a message without the words that all errors of its kind start with.
func Reason(message string, kind error) string { return strings.TrimPrefix(message, kind.Error()+": ") }
