package report

import "slices"

// table is what the terminal, Markdown and HTML all show. Its text is clean. A table without rows is not shown.
type table struct {
	Columns []column
	Rows    []row
	Note    string // shown below the rows
}

type column struct {
	Title string
	// Numeric columns are aligned to the right. Each has one unit, so that the HTML page can sort it.
	Numeric bool
}

type row struct {
	Ref   string // of the result that the row stands for, or empty
	Cells []string
}

// cell carries its column, so that the code of a table has each title beside its value.
type cell struct {
	column column
	text   string
}

func textCell(title, text string) cell { return cell{column{Title: title}, text} }

func numberCell(title, text string) cell { return cell{column{Title: title, Numeric: true}, text} }

// addRow cleans the cells. The first row sets the columns, and every other row must have the same.
func (t *table) addRow(ref string, cells ...cell) {
	if len(t.Rows) == 0 {
		for _, c := range cells {
			t.Columns = append(t.Columns, c.column)
		}
	}
	texts := make([]string, len(cells))
	for i, c := range cells {
		texts[i] = Clean(c.text)
	}
	t.Rows = append(t.Rows, row{Ref: ref, Cells: texts})
}

// dropEmptyColumns removes the columns in which every cell is empty or unknown.
func (t *table) dropEmptyColumns() {
	for i := len(t.Columns) - 1; i >= 0; i-- {
		hasValue := func(r row) bool { return r.Cells[i] != "" && r.Cells[i] != unknown }
		if slices.ContainsFunc(t.Rows, hasValue) {
			continue
		}
		t.Columns = slices.Delete(t.Columns, i, i+1)
		for r := range t.Rows {
			t.Rows[r].Cells = slices.Delete(t.Rows[r].Cells, i, i+1)
		}
	}
}

// allOrWorst returns the values in their own order if all fit in the limit. Otherwise it returns the worst, the worst first.
func allOrWorst[T any](values []T, limit int, compare func(a, b T) int) []T {
	if len(values) <= limit {
		return values
	}
	sorted := slices.Clone(values)
	slices.SortStableFunc(sorted, compare)
	return sorted[:limit]
}
