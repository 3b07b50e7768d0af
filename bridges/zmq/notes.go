package zmq

import (
	"fmt"

	"github.com/zakradar/zakradar/runtime/block"
)

// notes logs things that may happen again and again, each kind only a few times.
type notes struct {
	ctx    block.Context
	logged map[string]int
}

func newNotes(ctx block.Context) notes { return notes{ctx, map[string]int{}} }

// add adds n to a counter of the run's summary, and explains it.
func (l notes) add(counter string, n int64, format string, args ...any) {
	const most = 5
	l.ctx.Count(counter, n)
	if l.logged[counter]++; l.logged[counter] < most {
		l.ctx.Logger().Warn(fmt.Sprintf(format, args...))
	} else if l.logged[counter] == most {
		l.ctx.Logger().Warn(fmt.Sprintf(format, args...) + " (from now on this is only counted)")
	}
}
