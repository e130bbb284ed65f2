package event

import (
	"errors"
	"net/netip"
	"net/url"
	"slices"
	"strings"
	"syscall"

	"github.com/stalltab/stalltab/internal/fault"
)

const maxURLChars = 2000

var errNotPublic = errors.New("the address is not public")

var (
	// globalIPv6 leaves out loopback, link-local, unique local, multicast and NAT64 addresses.
	globalIPv6 = netip.MustParsePrefix("2000::/3")
	// reserved are the ranges that the standard library counts as global, but that lead to no public host.
	reserved = prefixes(
		"0.0.0.0/8", "100.64.0.0/10", "192.0.0.0/24", "192.0.2.0/24", "192.88.99.0/24", "198.18.0.0/15", "198.51.100.0/24", "203.0.113.0/24", "240.0.0.0/4",
		"2001::/23", "2001:db8::/32", "2002::/16", "3fff::/20")
)

func prefixes(texts ...string) (all []netip.Prefix) {
	for _, text := range texts {
		all = append(all, netip.MustParsePrefix(text))
	}
	return all
}

func isPublic(address netip.Addr) bool {
	address = address.Unmap()
	return address.IsGlobalUnicast() && !address.IsPrivate() && (address.Is4() || globalIPv6.Contains(address)) &&
		!slices.ContainsFunc(reserved, func(network netip.Prefix) bool { return network.Contains(address) })
}

// refusePrivate runs for each address that a name resolved to, just before it is dialled.
// So a name cannot pass a check and then lead somewhere else.
func refusePrivate(_, address string, _ syscall.RawConn) error {
	if target, err := netip.ParseAddrPort(address); err != nil || !isPublic(target.Addr()) {
		return errNotPublic
	}
	return nil
}

// CheckURL trims an endpoint's address, and refuses one that could never be delivered to. It looks no name up.
func (c *Courier) CheckURL(typed string) (string, error) {
	text, err := fault.RequireText("url", "The address", typed, maxURLChars)
	if err != nil {
		return "", err
	}
	address, err := url.Parse(text)
	if err != nil || address.Hostname() == "" || address.Scheme != "https" && address.Scheme != "http" {
		return "", fault.Invalid("url", "The address must look like https://example.com/stalltab.")
	}
	host := strings.ToLower(strings.TrimSuffix(address.Hostname(), "."))
	literal, notLiteral := netip.ParseAddr(host)
	switch {
	case address.User != nil:
		return "", fault.Invalid("url", "The address cannot hold a name and password. Check the signature instead.")
	case !c.publicOnly:
		return text, nil
	case address.Scheme != "https":
		return "", fault.Invalid("url", "The address must start with https://.")
	case notLiteral == nil && !isPublic(literal), strings.HasSuffix("."+host, ".localhost"):
		return "", fault.Invalid("url", "The address must be on the public internet.")
	default:
		return text, nil
	}
}
