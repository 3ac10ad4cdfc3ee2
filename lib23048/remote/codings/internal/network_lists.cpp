#include <algorithm>

#include <lib23048/remote/codings/internal/codings.hpp>
#include <lib23048/remote/shared/plmn.hpp>

namespace ota::coding {
namespace {

constexpr std::size_t plmn_length = 3;
constexpr std::uint8_t tag_display_information = 0xA3;
constexpr std::uint8_t tag_provider_networks = 0x80;

using Entries = std::vector<Bytes>;

bool same_network(ByteView one, ByteView other) {
    return starts_with(one, other.first(plmn_length));
}

bool is_free(const Bytes& entry) {
    return is_unused(ByteView(entry).first(plmn_length));
}

/// What {add: [...], remove: [...]} asks for. Doing it twice gives the same list, so a script can be sent again.
class ListChange {
public:
    ListChange(const Node& value, bool with_technologies) {
        value.allow({"add", "remove"});
        Entries named;
        const auto note = [&](const Node& item, const Bytes& entry) {
            if (std::ranges::any_of(named, [&](const Bytes& other) { return same_network(other, entry); })) {
                item.fail("names a network a second time", "Name each network once, in 'add' or in 'remove'");
            }
            named.push_back(entry);
            return entry;
        };
        for (const Node& item : value.items_of("remove")) {
            removed_.push_back(note(item, encode_plmn(item)));
        }
        for (const Node& item : value.items_of("add")) {
            added_.push_back(
                {note(item, encode_plmn_entry(item, with_technologies)), item.is_map() && item.find("access")});
        }
        if (named.empty()) {
            value.fail("names no network", "Write, for example, {add: [262-01], remove: [262-02]}");
        }
    }

    /// The entries up to the last used one. Gaps that were there stay, so that few octets change.
    Entries applied_to(Entries entries) const {
        for (const Bytes& network : removed_) {
            std::erase_if(entries, [&](const Bytes& entry) { return same_network(entry, network); });
        }
        while (!entries.empty() && is_free(entries.back())) {
            entries.pop_back();
        }
        for (const Addition& addition : added_) {
            const auto listed =
                std::ranges::find_if(entries, [&](const Bytes& entry) { return same_network(entry, addition.entry); });
            if (listed == entries.end()) {
                entries.push_back(addition.entry);
            } else if (addition.has_access && std::ranges::count(entries, addition.entry) == 0) {
                *listed = addition.entry;
            }
        }
        return entries;
    }

private:
    struct Addition {
        Bytes entry;
        bool has_access;
    };

    std::vector<Addition> added_;
    Entries removed_;
};

Entries entries_in(ByteView content, std::size_t length) {
    Entries entries;
    for (; content.size() >= length; content = content.subspan(length)) {
        entries.push_back(to_bytes(content.first(length)));
    }
    return entries;
}

Bytes content_of(const Entries& entries) {
    Bytes content;
    for (const Bytes& entry : entries) {
        append(content, entry);
    }
    return content;
}

[[noreturn]] void throw_list_full(std::size_t needed, std::size_t size) {
    throw Error(ErrorCode::limit_exceeded, "add",
                cat("the list is full: ", counted(needed, "network"), " will not fit in its ", counted(size, "octet")),
                "Take others out with 'remove'");
}

Bytes changed_list(const ListChange& change, ByteView present, const Bytes& unused) {
    const std::size_t room = present.size() / unused.size();
    const Entries before = entries_in(present, unused.size());
    Entries entries = change.applied_to(before);
    if (entries.size() > room) {
        std::erase_if(entries, is_free);
    }
    if (entries.size() > room) {
        throw_list_full(entries.size(), present.size());
    }
    // Cards differ in the access bits of an unused entry, and these need not be written again.
    for (std::size_t i = entries.size(); i < room; ++i) {
        entries.push_back(is_free(before[i]) ? before[i] : unused);
    }
    return joined({content_of(entries), present.subspan(room * unused.size())});
}

/// TS 31.102 4.2.66. The list has at least one entry, which may be unused.
Bytes display_information(const Bytes& networks) {
    return make_tlv(tag_display_information,
                    make_tlv(tag_provider_networks, networks.empty() ? Bytes(plmn_length, 0xFF) : networks));
}

ByteView provider_networks_in(ByteView content) {
    if (content.empty() || content[0] == 0xFF) {
        return {};
    }
    Reader reader(content, "EF_SPDI");
    const Tlv outer = read_tlv(reader, TagForm::single_octet);
    if (outer.tag != tag_display_information) {
        throw Error(ErrorCode::malformed, "EF_SPDI", "does not hold a list of networks",
                    "Write the whole list instead");
    }
    return find_tlv(objects_in(outer.value), tag_provider_networks).value_or(ByteView());
}

Bytes changed_provider_list(const ListChange& change, ByteView present) {
    Entries entries = change.applied_to(entries_in(provider_networks_in(present), plmn_length));
    std::erase_if(entries, is_free);
    const Bytes content = display_information(content_of(entries));
    if (content.size() > present.size()) {
        throw_list_full(entries.size(), present.size());
    }
    return padded(content, present.size());
}

}  // namespace

FileEdit encode_networks(const Node& value, bool with_technologies) {
    const Bytes unused = with_technologies ? Bytes{0xFF, 0xFF, 0xFF, 0x00, 0x00} : Bytes(plmn_length, 0xFF);
    if (!value.is_map()) {
        return {.data = encode_plmn_list(value, with_technologies), .filler = with_technologies ? unused : Bytes{0xFF}};
    }
    const ListChange change(value, with_technologies);
    return {.change = [change, unused](ByteView present) { return changed_list(change, present, unused); }};
}

FileEdit encode_provider_networks(const Node& value) {
    if (!value.is_map()) {
        return {.data = display_information(encode_plmn_list(value, false)), .filler = {0xFF}};
    }
    const ListChange change(value, false);
    return {.change = [change](ByteView present) { return changed_provider_list(change, present); }};
}

Value decode_provider_networks(ByteView content) {
    return decode_plmn_list(provider_networks_in(content), false);
}

}  // namespace ota::coding
