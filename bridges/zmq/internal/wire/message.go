package wire

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/zakradar/zakradar/bridges/zmq/internal/pmt"
)

// endKey names the tag that ends a stream between two flowrun processes.
const endKey = "zakradar_end"

// Format holds the settings that the two ends of a stream must agree on. None is sent.
type Format struct {
	Items
	PassTags bool
	Layout   pmt.Layout
}

// Message is a stream message without its key. Its Header is zero unless tags are passed.
type Message struct {
	Header
	Data []byte // whole items
	End  bool   // the sender is a zmq_sink, and has no more
}

// End returns the message that ends a stream of the given number of items.
// GNU Radio has no such thing, so it takes a form that GNU Radio's sources
// skip: a tag with no items or, without pass_tags, three empty parts.
func (f Format) End(offset uint64) [][]byte {
	if !f.PassTags {
		return make([][]byte, 3)
	}
	frame, _ := Header{offset, []Tag{{offset, endKey, true, false}}}.Append(nil, f.Layout) // this tag is writable
	return [][]byte{frame}
}

// Parse reads a message of one or more parts. It joins the parts, as GNU Radio
// does. Its errors name the setting that is likely to be wrong.
func (f Format) Parse(parts [][]byte) (m Message, err error) {
	if !slices.ContainsFunc(parts, func(p []byte) bool { return len(p) > 0 }) {
		return Message{End: len(parts) == 3}, nil
	}
	h, items, err := parseHeader(parts[0], f.Layout)
	switch {
	case !f.PassTags && err == nil && (len(items)%f.Size() == 0 || len(parts[0])%f.Size() != 0):
		return m, errors.New("the peer sends tag headers, but pass_tags is false here; set pass_tags the same at both ends")
	case !f.PassTags:
		m.Data = parts[0]
	case errors.Is(err, errNoHeader):
		return m, errors.New("pass_tags is true here, but the peer sends no tag header; set pass_tags the same at both ends")
	case err != nil:
		return m, fmt.Errorf("%w (check pass_tags and pmt_layout)", err)
	default:
		m.Header, m.Data = h, items
		m.End = len(items) == 0 && len(h.Tags) == 1 && h.Tags[0].Key == endKey
	}
	for i, part := range parts {
		if i == 0 {
			part = m.Data
		}
		if len(part)%f.Size() == 0 {
			continue
		}
		what := "a message"
		if len(parts) > 1 {
			what = fmt.Sprintf("part %d of a multipart message", i+1)
		}
		return Message{}, fmt.Errorf("%s ends in a partial item: %d bytes are not a whole number of %d-byte items; set item and vlen as the peer has them (here %s and %d)",
			what, len(part), f.Size(), f.Type, f.Vlen)
	}
	if len(parts) > 1 {
		m.Data = bytes.Join(append([][]byte{m.Data}, parts[1:]...), nil)
	}
	return m, nil
}
