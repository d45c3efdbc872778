// Package table renders a table, with nested column heads and panels, for the
// terminal and as Markdown, CSV and LaTeX. Each renderer escapes every piece of
// text, so a user's names come out as text.
package table
