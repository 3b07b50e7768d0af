package block

import "time"

// Status is the state of a graph at one moment. Its counts run from the start.
type Status struct {
	Elapsed time.Duration
	// Blocks are in the order of the flow, upstream first.
	Blocks      []Info
	Connections []Connection
}

// Info is the state of one block.
type Info struct {
	Name, Type string
	// Settings are the current parameter values, in SI units: bool, int64,
	// float64, complex128, string, and []any and map[string]any of those.
	Settings map[string]any
	// Live lists the parameters that can change while the graph runs.
	Live            []Param
	Inputs, Outputs []Traffic
	// Busy is the time spent working, summed over the block's goroutines.
	Busy time.Duration
	// Dropped counts the periods that this block found damaged or missing.
	Dropped int64
	// Counters holds what the block has counted with Context.Count.
	Counters map[string]int64
	// Waiting is what the block last told Context.Waiting.
	Waiting string
	Done    bool
}

// Traffic is what has passed through one port.
type Traffic struct {
	Port string
	Kind Kind
	Desc Description
	// Items counts what passed, Gaps the gaps, and Lost the items in those gaps
	// whose size is known.
	Items, Gaps, Lost int64
}

// Connection joins an output port to an input port.
type Connection struct {
	From, FromPort string
	To, ToPort     string
	Kind           Kind
}
