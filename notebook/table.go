package notebook

import (
	"html"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/zakradar/zakradar/internal/base/units"
)

// A table is rows of text. With no head, each row is a name and a value.
type table struct {
	head []string
	rows [][]string
	note string
}

func (t *table) add(cells ...string) { t.rows = append(t.rows, cells) }

func (t *table) dropColumn(column int) {
	t.head = slices.Delete(t.head, column, column+1)
	for i, row := range t.rows {
		t.rows[i] = slices.Delete(row, column, column+1)
	}
}

func (t table) HTML() string {
	var b strings.Builder
	cell := func(tag, align, text string) {
		b.WriteString("<" + tag + ` style="text-align: ` + align + `">` + html.EscapeString(text) + "</" + tag + ">")
	}
	b.WriteString("<table>")
	if t.head != nil {
		b.WriteString("<thead><tr>")
		for _, title := range t.head {
			cell("th", "right", title)
		}
		b.WriteString("</tr></thead>")
	}
	for _, row := range t.rows {
		b.WriteString("<tr>")
		for i, text := range row {
			switch {
			case t.head != nil:
				cell("td", "right", text)
			case i == 0:
				cell("th", "left", text)
			default:
				cell("td", "left", text)
			}
		}
		b.WriteString("</tr>")
	}
	if b.WriteString("</table>"); t.note != "" {
		cell("p", "left", t.note)
	}
	return b.String()
}

func (t table) String() string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	for _, row := range slices.Concat([][]string{t.head}, t.rows) {
		if row != nil {
			_, _ = w.Write([]byte(strings.Join(row, "\t") + "\n")) // a strings.Builder cannot fail
		}
	}
	_ = w.Flush()
	return strings.TrimSuffix(b.String()+t.note, "\n")
}

// fixed writes a number with some decimals, no negative zero, and a dash for NaN.
func fixed(x float64, decimals int) string {
	if math.IsNaN(x) {
		return "-"
	}
	return units.Fixed(x, decimals)
}
