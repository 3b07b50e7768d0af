package zmq

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/zakradar/zakradar/bridges/zmq/internal/socket"
	"github.com/zakradar/zakradar/bridges/zmq/internal/wire"
	"github.com/zakradar/zakradar/internal/base/pmt"
	"github.com/zakradar/zakradar/runtime/block"
)

// packer turns chunks into messages that a GNU Radio source survives: never
// empty, only whole items, and only tags that it can read.
type packer struct {
	sender *socket.Sender
	format wire.Format
	first  int // the first of the channels that it sends
	bursts *bursts
	rate   float64
	notes  notes

	next    int64 // the input offset after the last chunk
	samples int64 // how many have been taken
	wanted  int   // the most items that the peer last asked for
	item    uint64
	data    []byte     // not yet sent; it starts at item
	tags    []wire.Tag // of data
	header  []byte

	encoded, channels [][]byte // room for each channel's values, and the values
	joined            []byte
}

// add sends the samples from i up to j of a chunk, in one message if the peer takes it, but for a last partial vector.
func (p *packer) add(c block.Chunk[complex64], i, j int) error {
	piece := block.Chunk[complex64]{Offset: c.Offset, Items: c.Items, Tags: c.Tags}.Slice(i, j)
	if lost := piece.Offset - p.next; lost > 0 {
		if err := p.flush(p.data, 0); err != nil { // an item that was held back lies before the gap
			return err
		}
		p.skip(lost, &piece)
	}
	if p.next = piece.End(); p.format.PassTags {
		p.takeTags(piece)
	}
	p.samples += int64(j - i)
	data, held := p.encode(c, i, j), 0
	if p.bursts.joined {
		held = 1 // the last item needs a tag, and nothing says that it is the last until the input ends
	}
	if len(p.data) > 0 {
		p.data = append(p.data, data...)
		data = p.data
	}
	return p.flush(data, held)
}

// encode returns the samples from i up to j as they are sent. They are valid as long as the chunk, or until the next call.
func (p *packer) encode(c block.Chunk[complex64], i, j int) []byte {
	if p.encoded == nil {
		n := max(1, p.format.Channels)
		p.encoded, p.channels = make([][]byte, n), make([][]byte, n)
	}
	for k := range p.channels {
		var clipped int
		if p.channels[k], clipped = p.format.Encode(&p.encoded[k], c.Channel(p.first + k)[i:j]); clipped > 0 {
			p.notes.add("clipped values", int64(clipped), "%d values do not fit a %s; lower the level or scale", clipped, p.format.Type)
		}
	}
	if len(p.channels) == 1 {
		return p.channels[0]
	}
	p.joined = p.format.Interleave(p.joined[:0], p.channels)
	return p.joined
}

// skip moves the offset over the samples lost before c.
func (p *packer) skip(lost int64, c *block.Chunk[complex64]) {
	if !p.format.PassTags {
		if p.samples > 0 {
			p.notes.add("gaps that the peer cannot see", 1, "%d samples are missing from the input, and only pass_tags could tell the peer", lost)
		}
		return
	}
	size, bytes := int64(p.format.Size()), lost*int64(p.format.SampleSize())
	p.item += uint64(bytes / size)
	for i := range p.tags {
		p.tags[i].Offset = p.item
	}
	if n, _ := c.Gap(); n != lost && bytes%size != 0 { // the offset counts only whole vectors
		c.Tags = append([]block.Tag{{Offset: c.Offset, Key: block.TagGap, Value: lost}}, c.Tags...)
	}
}

// takeTags queues the tags of a chunk that is about to be added, and those of its bursts.
func (p *packer) takeTags(c block.Chunk[complex64]) {
	itemOf := func(i int64) uint64 {
		return p.item + uint64((len(p.data)+int(i)*p.format.SampleSize())/p.format.Size())
	}
	for _, tag := range c.Tags {
		p.tag(itemOf(max(0, tag.Offset-c.Offset)), tag)
	}
	for _, tag := range p.bursts.tags(p.samples, int64(len(c.Items))) {
		item := itemOf(tag.Offset - p.samples)
		if tag.Key == tagEndOfBurst { // a sample may be two items, and this is for the last
			item = itemOf(tag.Offset-p.samples+1) - 1
		}
		p.tag(item, tag)
	}
	slices.SortStableFunc(p.tags, func(a, b wire.Tag) int { return cmp.Compare(a.Offset, b.Offset) })
}

// flush sends the whole items of data, which starts at p.item, but for so many at its end. It keeps the rest.
func (p *packer) flush(data []byte, held int) (err error) {
	for size := p.format.Size(); len(data)/size > held; {
		if p.wanted, err = p.sender.Wanted(); err != nil {
			return err
		}
		n := min(p.wanted, len(data)/size-held)
		if err := p.send(n, data[:n*size]); err != nil {
			return err
		}
		data = data[n*size:]
	}
	p.data = append(p.data[:0], data...)
	return nil
}

// tag queues a tag for an item, unless GNU Radio could not read it.
func (p *packer) tag(item uint64, tag block.Tag) {
	if tag.Key == tagRate && p.rate > 0 {
		tag.Value = p.rate // a filter may have changed the rate since the radio gave it
	}
	value, err := toPMT(tag.Value)
	if err = cmp.Or(err, pmt.Readable(tag.Key), pmt.Readable(value)); err != nil {
		p.notes.add("dropped tags", 1, "dropped the tag %.40q: %v", tag.Key, err)
		return
	}
	p.tags = append(p.tags, wire.Tag{Offset: item, Key: tag.Key, Value: value, Source: false})
}

// send sends one message of n items.
func (p *packer) send(n int, data []byte) (err error) {
	end := p.item + uint64(n)
	if p.format.PassTags {
		count, _ := slices.BinarySearchFunc(p.tags, end, func(t wire.Tag, end uint64) int { return cmp.Compare(t.Offset, end) })
		if count > wire.MaxTags {
			return fmt.Errorf("%d tags in one message are over the limit of %d", count, wire.MaxTags)
		}
		if p.header, err = (wire.Header{Offset: p.item, Tags: p.tags[:count]}).Append(p.header[:0], p.format.Layout); err != nil {
			return err
		}
		p.tags = slices.Delete(p.tags, 0, count)
	}
	queued, err := p.sender.SendJoined(p.header, data)
	if err == nil && !queued {
		p.notes.ctx.Count("dropped samples", int64(len(data)/p.format.SampleSize()))
	}
	p.item = end
	return err
}

// finish sends the item that was held back to end a burst.
func (p *packer) finish() error {
	if len(p.data) > 0 {
		p.tag(p.item, block.Tag{Key: tagEndOfBurst, Value: true})
	}
	return p.flush(p.data, 0)
}
