// Package jupyter speaks version 5.3 of Jupyter's messaging protocol on behalf
// of a cell.Session.
package jupyter

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"slices"
	"sync"
	"time"
)

const (
	protocolVersion = "5.3"
	delimiter       = "<IDS|MSG>"
)

// object is a JSON object on its way out.
type object = map[string]any

// A request is a message from a front end.
type request struct {
	route   [][]byte
	header  json.RawMessage
	kind    string
	content struct {
		Code         string `json:"code"`
		Cursor       int    `json:"cursor_pos"`
		Silent       bool   `json:"silent"`
		StoreHistory *bool  `json:"store_history"`
		StopOnError  *bool  `json:"stop_on_error"`
		Restart      bool   `json:"restart"`
	}
}

// A codec signs and checks messages.
type codec struct {
	key     []byte
	session string
	seen    sync.Map // of signatures, so that no message is obeyed twice
}

func (c *codec) sign(parts [][]byte) []byte {
	mac := hmac.New(sha256.New, c.key)
	for _, part := range parts {
		mac.Write(part)
	}
	return hex.AppendEncode(nil, mac.Sum(nil))
}

func (c *codec) decode(frames [][]byte) (*request, error) {
	at := slices.IndexFunc(frames, func(f []byte) bool { return bytes.Equal(f, []byte(delimiter)) })
	if at < 0 || len(frames) < at+6 {
		return nil, errors.New("it lacks some of its parts")
	}
	signature, parts := frames[at+1], frames[at+2:at+6]
	if !hmac.Equal(signature, c.sign(parts)) {
		return nil, errors.New("its signature is wrong")
	}
	if _, again := c.seen.LoadOrStore(string(signature), true); again {
		return nil, errors.New("it has been sent before")
	}
	var header struct {
		Kind string `json:"msg_type"`
	}
	r := &request{route: frames[:at], header: parts[0]}
	err := errors.Join(json.Unmarshal(parts[0], &header), json.Unmarshal(parts[3], &r.content))
	r.kind = header.Kind
	return r, err
}

// encode returns the frames of a message that answers parent.
func (c *codec) encode(route [][]byte, parent *request, kind string, content object) ([][]byte, error) {
	header, headerErr := json.Marshal(object{
		"msg_id": rand.Text(), "msg_type": kind, "session": c.session, "username": "kernel",
		"date": time.Now().UTC().Format("2006-01-02T15:04:05.000000Z"), "version": protocolVersion,
	})
	body, err := json.Marshal(content)
	parts := [][]byte{header, parent.header, []byte("{}"), body}
	return slices.Concat(route, [][]byte{[]byte(delimiter), c.sign(parts)}, parts), errors.Join(headerErr, err)
}
