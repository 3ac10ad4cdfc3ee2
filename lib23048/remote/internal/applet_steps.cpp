#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/remote/internal/card_manager_steps.hpp>
#include <lib23048/remote/put_key.hpp>

namespace ota::plan {
namespace {

constexpr StatusWord not_found{0x6A88};
constexpr StatusWord more_entries{0x6310};
constexpr std::string_view start_over = "To start over, delete the package with its applets first (--replace)";

LoweredStep single(std::string title, const ScriptTarget& target, Command command) {
    require_card_manager(target, title);
    return {std::move(title), {std::move(command)}};
}

std::string imports_of(const LoadFile& file) {
    std::vector<std::string> own;
    std::vector<std::string> standard;
    for (const PackageId& import : file.imports) {
        const std::string_view name = standard_package_name(import.aid);
        (name.empty() ? own : standard)
            .push_back(cat(name.empty() ? import.aid.hex() : std::string(name), " ", import.version()));
    }
    return own.empty()
               ? cat("The card may lack a package that this one imports, or have an older version: ", join(standard))
               : cat("The card may lack a package that this one imports. Load these first: ", join(own));
}

/// The largest block of which a whole number fills a packet.
std::size_t block_size_for(const step::Load& load, const ScriptTarget& target) {
    const bool compact = target.format == ScriptFormat::compact;
    const std::size_t header = compact ? 5 : 9;
    const std::size_t room = target.max_data_length - std::min<std::size_t>(target.max_data_length, compact ? 0 : 7);
    if (room <= header || load.block_size != 0) {
        return load.block_size != 0 ? load.block_size : 1;
    }
    const std::size_t blocks = (room + 0xFF + header - 1) / (0xFF + header);
    const std::size_t even = room / blocks - header;
    std::size_t length = load.file.content.size() + 4;
    for (const ram::DapBlock& block : load.dap_blocks) {
        length += encode(block).size();
    }
    return length <= even * ram::max_load_blocks ? even : std::min<std::size_t>(room - header, 0xFF);
}

/// `keeps_place` says that the card will remember where a listing stopped: in the compact format, or within a chain.
Command list_command(ram::Scope scope, ram::StatusForm form, bool may_fall_back, int round, bool keeps_place) {
    constexpr int max_rounds = 64;
    Command command{.apdu = ram::get_status(scope, form, round > 0),
                    .answer = Answer::fetched,
                    .decides = true,
                    .keeps_session = keeps_place,
                    .starts_session = round == 0,
                    .diagnose = causes({})};
    if (round == 0) {
        command.tolerated = {not_found, {0x6A82}};
    }
    if (may_fall_back) {
        command.tolerated.insert(command.tolerated.end(), {{0x6A86}, {0x6A81}, {0x6B00}});
    }
    command.on_answer = [=](const ResponseApdu& response, StepResult& result) -> Commands {
        if (response.status.is_error() && response.status != not_found && response.status.value != 0x6A82) {
            // Older cards know neither the tagged form nor the applets of a package.
            return {list_command(scope == ram::Scope::packages_with_applets ? ram::Scope::packages : scope,
                                 ram::StatusForm::legacy, false, 0, keeps_place)};
        }
        if (response.status == more_entries && !keeps_place) {
            // Only a long listing needs a chain, so it starts again in one.
            return {list_command(scope, form, false, 0, true)};
        }
        // An entry may be cut between two responses.
        result.data = joined({result.data.value_or(Bytes()), response.data});
        if (response.status == more_entries && round < max_rounds) {
            return {list_command(scope, form, false, round + 1, true)};
        }
        if (response.status == more_entries) {
            throw Error(ErrorCode::limit_exceeded, "GET STATUS", cat("has not ended after ", max_rounds, " responses"),
                        "The card may not keep its place between packets");
        }
        Value::List entries;
        for (const ram::RegistryEntry& entry : ram::parse_status(*result.data, scope)) {
            entries.push_back(to_value(entry, scope));
        }
        result.value = std::move(entries);
        return {};
    };
    return command;
}

}  // namespace

void require_card_manager(const ScriptTarget& target, std::string_view title) {
    if (target.kind != ApplicationKind::card_manager) {
        throw Error(ErrorCode::invalid_argument, title,
                    cat("an application of kind ", name_of(target.kind), " manages no applets or keys"),
                    "Send it to the card manager, in a script apart from file steps");
    }
}

std::function<std::string(StatusWord)> causes(std::vector<std::pair<std::uint16_t, std::string>> list) {
    return [list = std::move(list)](StatusWord status) {
        const bool is_listed =
            std::ranges::any_of(list, [&](const auto& cause) { return cause.first == status.value; });
        if (!is_listed && (status.sw1() == 0x6D || status.sw1() == 0x6E)) {
            return std::string("This TAR is probably not a card manager's");
        }
        const auto found = std::ranges::find_if(
            list, [&](const auto& cause) { return cause.first == status.value || cause.first == 0; });
        return found != list.end() ? found->second : "";
    };
}

LoweredStep lower(const step::Load& load, const ScriptTarget& target) {
    if (!load.dap_blocks.empty() && load.hash == ram::Hash::none) {
        throw Error(ErrorCode::invalid_argument, "DAP block", "comes without a hash", "Name the hash that was signed");
    }
    const LoadFile& file = load.file;
    LoadParameters parameters = load.parameters;
    // Release 5 demands the size.
    parameters.code_size = parameters.code_size.value_or(static_cast<std::uint32_t>(file.content.size()));
    const std::string no_room =
        cat("The card has no room for ", file.content.size(), " octets of code. Delete what it does not need");
    const Apdu start = ram::command({.purpose = ram::for_load,
                                     .package = file.package.aid,
                                     .security_domain = load.security_domain,
                                     .parameters = encode(parameters),
                                     .hash = ram::load_file_hash(file.content, load.hash)});
    LoweredStep lowered =
        single(cat("load ", file.package.aid.hex()), target,
               {.apdu = start,
                .keeps_session = true,
                .starts_session = true,
                .diagnose = causes({{0x6A84, no_room},
                                    {0x6A88, "The security domain is not on the card"},
                                    {0x6982, "The card wants more security for loading, or another key set"},
                                    {0, cat("The package is probably on the card already. ", start_over)}})});
    const std::vector<Apdu> blocks = ram::load_signed(file.content, block_size_for(load, target), load.dap_blocks);
    const std::string unproven = load.hash != ram::Hash::none   ? "The card may refuse the hash or a DAP block. "
                                 : load.security_domain.empty() ? ""
                                                                : "The security domain may demand a DAP block. ";
    const auto diagnose =
        causes({{0x6A84, no_room},
                {0x6A86, cat("The card has lost its place in the load, perhaps by a reset. ", start_over)},
                {0x6985, cat("The card has lost the load, perhaps by a reset, or cannot link it. ", unproven,
                             imports_of(file))},
                {0, unproven + imports_of(file)}});
    for (const Apdu& block : blocks) {
        lowered.commands.push_back(
            {.apdu = block,
             .keeps_session = block.p1 == 0,
             .diagnose = [diagnose, place = cat("That was block ", block.p2 + 1, " of ", blocks.size(), ". ")](
                             StatusWord status) { return place + diagnose(status); }});
    }
    return lowered;
}

LoweredStep lower(const step::Install& install, const ScriptTarget& target) {
    if (ram::acts_on_registered(install.fields.purpose)) {
        return lower_registry_change(install.fields, target);
    }
    const bool installs = (install.fields.purpose & ram::for_install) != 0;
    const std::string absent =
        installs ? "The package is not on the card, or has no such applet" : "No instance has this AID";
    const std::string refused =
        "The card refuses the install parameters: a TAR or menu identifier may be taken, the timers or channels used "
        "up, the toolkit form (sim or uicc) not the applet's, or the applet's install method needs more menu entries "
        "or text than they allow";
    Command command{
        .apdu = ram::command(install.fields),
        .diagnose = causes(
            {{0x6A88, absent},
             {0x6A82, absent},
             {0x6A84,
              "The card has less free memory than the applet asks for, or the applet needs more than its "
              "non_volatile_memory or volatile_memory allows"},
             {0x6985, installs ? cat("The instance's AID is probably in use. ", start_over)
                               : "The instance is selectable already, or locked"},
             {0x6A80, refused + ". A Release 5 card also demands both non_volatile_memory and volatile_memory"},
             {0x6F00,
              "The applet's install method threw an exception; check its menu entries, text length and own data"}})};
    if (!install.release_5_parameters.empty()) {
        ram::Install fields = install.fields;
        fields.parameters = install.release_5_parameters;
        const Command second{
            .apdu = ram::command(fields),
            .starts_session = true,
            .diagnose =
                causes({{0, cat("That was the second try, with the memory sizes of Release 5; the first got 6A80. ",
                                refused)}})};
        command.answer = Answer::status;
        command.tolerated = {{0x6A80}};
        command.on_answer = [second](const ResponseApdu& response, StepResult& /*result*/) {
            return response.status.is_error() ? Commands{second} : Commands();
        };
    }
    return single(cat(installs ? "install " : "make selectable ", install.fields.instance.hex()), target,
                  std::move(command));
}

LoweredStep lower(const step::Delete& removal, const ScriptTarget& target) {
    const std::string absent =
        "Nothing on the card has this AID. Take it from 'ota applet list' or 'ota cap info': a package's is not its "
        "applet's";
    Command command{
        .apdu = ram::delete_object(removal.aid, removal.with_applets),
        .diagnose = causes(
            {{0x6A88, absent},
             {0x6A82, absent},
             {0x6985,
              "The package still has instances (--with-applets deletes them too), or another package imports it"},
             {0x6A86, "The card may be too old to delete a package with its applets; delete those first"}})};
    if (removal.if_present) {
        command.answer = Answer::status;
        command.tolerated = {not_found, {0x6A82}};
    }
    return single(cat("delete ", removal.aid.hex()), target, std::move(command));
}

LoweredStep lower(const step::SetLocked& change, const ScriptTarget& target) {
    return single(
        cat(change.locked ? "lock " : "unlock ", change.instance.hex()), target,
        {.apdu = ram::set_locked(change.instance, change.locked),
         .diagnose = causes({{0x6A88, "No instance has this AID"}, {0, "The applet may be in that state already"}})});
}

LoweredStep lower(const step::List& list, const ScriptTarget& target) {
    const std::string_view what = list.scope == ram::Scope::card      ? "card"
                                  : list.scope == ram::Scope::applets ? "applets"
                                                                      : "packages";
    return single(cat("list ", what), target,
                  list_command(list.scope, list.form.value_or(ram::StatusForm::tagged), !list.form, 0,
                               target.format == ScriptFormat::compact || target.chaining));
}

LoweredStep lower(const step::GetData& get, const ScriptTarget& target) {
    const Apdu apdu = ram::get_data(get.tag, get.instance);
    return single(cat("get data ", hex_number(get.tag, 2)), target,
                  {.apdu = apdu,
                   .answer = apdu.data.empty() ? Answer::direct : Answer::fetched,
                   .on_answer =
                       [tag = get.tag](const ResponseApdu& response, StepResult& result) {
                           result.data = response.data;
                           result.value = ram::decode_data(tag, response.data);
                           return Commands();
                       },
                   .diagnose = causes({{0x6A88, "The card does not have this data"}})});
}

LoweredStep lower(const step::PutKey& put, const ScriptTarget& target) {
    const std::string title = cat("put key set ", put.keys.version);
    if (put.generate) {
        throw Error(ErrorCode::invalid_argument, title, "only a server can keep keys that it generates",
                    "Give the new keys, or use 'ota keys rotate --generate'");
    }
    // Nothing is fetched: a GET RESPONSE that failed would hide that the keys were taken.
    return single(
        title, target,
        {.apdu = ram::put_key(put.keys, put.kik, put.add),
         .answer = Answer::status,
         .diagnose = causes({{0x6982, "A check value is wrong after unwrapping, so the KIK is not the card's"},
                             {0x9485, "The KIK is not the card's"},
                             {0x6A88, "The card has no such key set"},
                             {0x6A84, "The card has no room for another key set"},
                             {0,
                              "The card may not let this key set be added, its KIK be replaced, or a key change its "
                              "type or length"}})});
}

}  // namespace ota::plan
