#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/tlv.hpp>
#include <lib23048/remote/internal/card_manager_steps.hpp>

namespace ota::plan {
namespace {

/// GlobalPlatform table 11-89.
constexpr std::uint8_t last_block = 0x80;
constexpr std::uint8_t encrypted_data = 0x60;
constexpr std::uint8_t expects_response = 0x01;

Command personalization_of(const Aid& application) {
    return {
        .apdu = ram::command({.purpose = ram::for_personalization, .instance = application}),
        .keeps_session = true,
        .starts_session = true,
        .diagnose = causes({{0x6A88, "The application is not on the card"},
                            {0x6A82, "The application is not on the card"},
                            {0, "The application may belong to another security domain, or take no data from one"}}),
        .shares_packet_with_next = true};
}

/// The largest block that fits a packet, with INSTALL before it and GET RESPONSE after it where those are needed.
std::size_t store_block_size(const step::StoreData& store, const ScriptTarget& target) {
    const bool compact = target.format == ScriptFormat::compact;
    const std::size_t install = store.application.empty() ? 0 : store.application.octets().size() + (compact ? 11 : 13);
    const std::size_t overhead = install + (compact ? 5 : 16) + (store.wants_response && compact ? 5 : 0);
    return store.block_size != 0
               ? store.block_size
               : std::clamp<std::size_t>(target.max_data_length - std::min(target.max_data_length, overhead), 1, 0xFF);
}

Commands store_commands(const step::StoreData& store, const ScriptTarget& target) {
    constexpr std::size_t max_blocks = 256;
    const std::size_t size = store_block_size(store, target);
    const std::size_t count = (store.data.size() + size - 1) / size;
    if (count == 0 || count > max_blocks || size > 0xFF) {
        throw Error(ErrorCode::limit_exceeded, "STORE DATA",
                    cat("has ", counted(store.data.size(), "octet"), " in blocks of ", size),
                    "It takes 1 to 256 blocks of up to 255. Allow larger blocks or more SMS parts, or split the data");
    }
    Commands commands;
    if (!store.application.empty()) {
        commands.push_back(personalization_of(store.application));
    }
    for (std::size_t i = 0; i < count; ++i) {
        const bool is_last = i + 1 == count;
        const bool fetches = is_last && store.wants_response;
        const ByteView block = ByteView(store.data).subspan(i * size, std::min(size, store.data.size() - i * size));
        const std::uint8_t p1 = octet(static_cast<int>(store.structure) | (is_last ? last_block : 0) |
                                      (store.encrypted ? encrypted_data : 0) | (fetches ? expects_response : 0));
        commands.push_back(
            {.apdu = {cla_proprietary, ins::store_data, p1, octet(i), to_bytes(block)},
             .answer = fetches ? Answer::fetched : Answer::unwanted,
             .keeps_session = !is_last,
             .starts_session = commands.empty(),
             .diagnose = causes({{0x6A80, "The receiver does not take this data, or wants another 'structure'"},
                                 {0x6A84, "The receiver has no room for the data"},
                                 {0x6D00, "The card may be too old for STORE DATA, or this TAR not a card manager's"},
                                 {0x6A86, "The card has lost its place in the blocks, perhaps by a reset"}})});
    }
    return commands;
}

/// An ARA-M takes each command in one block.
Commands ara_m_commands(const Bytes& command, const ScriptTarget& target, bool wants_response = false) {
    if (command.size() > 0xFF) {
        throw Error(ErrorCode::limit_exceeded, "access rule", cat("takes ", command.size(), " octets, of 255 at most"),
                    "Give fewer filters, or a shorter package name");
    }
    Commands commands = store_commands({.data = command,
                                        .application = ara::ara_m_aid(),
                                        .structure = step::DataStructure::ber_tlv,
                                        .wants_response = wants_response,
                                        .block_size = 0xFF},
                                       target);
    commands.front().diagnose = causes({{0, "The card may have no ARA-M, or one that takes no commands over the air"}});
    commands.back().diagnose = causes({{0x6A88, "No rule has this hash, package and applet"},
                                       {0x6A89, "The rule conflicts with one on the card; delete that first"},
                                       {0x6A84, "The ARA-M has no room for another rule"},
                                       {0, wants_response ? "Some ARA-Ms list their rules only to a phone or a reader"
                                                          : "Some ARA-Ms take only SHA-1 hashes, or no package name"}});
    return commands;
}

Commands rule_listing(const ScriptTarget& target, int round) {
    constexpr int max_rounds = 64;
    Commands commands = ara_m_commands({round == 0 ? ara::command_get_all : ara::command_get_next, 0}, target, true);
    commands.back().decides = true;
    commands.back().on_answer = [target, round](const ResponseApdu& response, StepResult& result) -> Commands {
        result.data = joined({result.data.value_or(Bytes()), response.data});
        Reader reader(*result.data, "list of access rules");
        if (reader.u16("tag") != ara::response_all) {
            reader.reject("tag", 2, "is not FF40", "This ARA-M may list its rules only to a phone or a reader");
        }
        const std::size_t length = read_ber_length(reader);
        if (length > reader.remaining() && !response.data.empty() && round < max_rounds) {
            return rule_listing(target, round + 1);
        }
        Value::List rules;
        for (const ara::Rule& rule : ara::parse_rules(reader.take(length, "rules"))) {
            rules.push_back(to_value(rule));
        }
        result.value = std::move(rules);
        return {};
    };
    return commands;
}

LoweredStep for_card_manager(std::string title, const ScriptTarget& target, Commands commands) {
    require_card_manager(target, title);
    return {std::move(title), std::move(commands)};
}

std::string app_of(const ara::Reference& reference) {
    return reference.certificate_hash.empty() ? "for any app" : to_hex(reference.certificate_hash);
}

}  // namespace

LoweredStep lower_registry_change(const ram::Install& install, const ScriptTarget& target) {
    if (install.purpose == ram::for_personalization) {
        Command command = personalization_of(install.instance);
        return for_card_manager(cat("personalize ", install.instance.hex()), target, {std::move(command)});
    }
    return for_card_manager(
        cat(install.purpose == ram::for_extradition ? "extradite " : "update registry ", install.instance.hex()),
        target,
        {{.apdu = ram::command(install),
          .diagnose = causes({{0x6A88, "The application or the security domain is not on the card"},
                              {0x6985, "The receiver may be no security domain, be locked, or accept no extradition"},
                              {0x6A80, "The card refuses the privileges or the parameters"},
                              {0x6A86, "The card may be too old for this kind of INSTALL"}})}});
}

LoweredStep lower(const step::StoreData& store, const ScriptTarget& target) {
    Commands commands = store_commands(store, target);
    if (store.wants_response) {
        commands.back().may_return_nothing = true;
        commands.back().on_answer = [](const ResponseApdu& response, StepResult& result) {
            result.data = response.data;
            return Commands();
        };
    }
    return for_card_manager(cat("store data", store.application.empty() ? "" : " in ", store.application.hex()), target,
                            std::move(commands));
}

LoweredStep lower(const step::AddAccessRule& add, const ScriptTarget& target) {
    return for_card_manager(cat("add access rule ", app_of(add.rule.reference)), target,
                            ara_m_commands(make_tlv(ara::command_store, encode(add.rule)), target));
}

LoweredStep lower(const step::DeleteAccessRule& removal, const ScriptTarget& target) {
    const auto& reference = removal.reference;
    return for_card_manager(
        reference ? cat("delete access rule ", app_of(*reference)) : "delete all access rules", target,
        ara_m_commands(make_tlv(ara::command_delete, reference ? encode(*reference) : Bytes()), target));
}

LoweredStep lower(const step::ListAccessRules& /*list*/, const ScriptTarget& target) {
    return for_card_manager("list access rules", target, rule_listing(target, 0));
}

LoweredStep lower(const step::PutChannelKeys& put, const ScriptTarget& target) {
    return for_card_manager(
        cat("put key version 0x", to_hex(put.keys.version)), target,
        {{.apdu = ram::put_channel_keys(put.keys, put.kik, put.add),
          .answer = Answer::status,
          .diagnose =
              causes({{0x6982, "A check value is wrong, so the card unwraps with another key; see 'wrap_with'"},
                      {0x6A88, "The card has no such keys; 'add' them"},
                      {0x6A84, "The card has no room for more keys"},
                      {0, "The version may be there already, or the card may refuse a key's type or length"}})}});
}

}  // namespace ota::plan
