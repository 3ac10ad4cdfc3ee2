#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <lib23048/files/key_file.hpp>
#include <lib23048/files/shared/built_in_file.hpp>
#include <lib23048/remote/shared/code_names.hpp>
#include <tools/card/files/access_rules.hpp>
#include <tools/card/files/file_session.hpp>
#include <tools/card/model.hpp>
#include <tools/card/toolkit/behaviour.hpp>
#include <tools/uicc/atr.hpp>

namespace ota::card {
namespace {

bool is_other_adf(std::uint16_t id) {
    return id >= first_other_adf_id && id < first_other_adf_id + max_other_adfs;
}

/// Of an ADF that only a name can stand for.
std::optional<std::uint16_t> adf_id_named(std::string_view name) {
    if (name.size() == 4 && name.starts_with("ADF")) {
        const auto id = static_cast<std::uint16_t>(first_other_adf_id + name[3] - '1');
        return is_other_adf(id) ? std::optional(id) : std::nullopt;
    }
    return name == "ADF_ISIM" ? std::optional(isim_adf_id) : std::nullopt;
}

Bytes read_security_attributes(const Node& node) {
    Bytes attributes = node.hex(3, 128);
    node.located([&] { check_security_attributes(attributes); });
    return attributes;
}

std::uint8_t read_condition(const Node& node) {
    return node.text() == "always"  ? access_always
           : node.text() == "never" ? access_never
                                    : node.as(parse_key_reference);
}

void read_access(const Node& node, File& file) {
    const std::vector<std::string_view> operations{"read", "update", "increase", "deactivate", "activate", "all"};
    node.allow(operations);
    for (std::size_t i = 0; i < file.access.size(); ++i) {
        const auto own = node.find(operations[i]);
        if (const auto condition = own ? own : node.find("all")) {
            file.access.at(i) = read_condition(*condition);
        }
    }
}

void read_records(const Node& node, File& file) {
    const Node records = node.at("records");
    std::vector<FileEdit> contents(records.is_list() ? 0 : records.number(1, 254));
    for (const Node& record : records.is_list() ? records.items() : std::vector<Node>()) {
        contents.push_back({record.hex()});
        file.record_length = std::max(file.record_length, contents.back().data.size());
    }
    node.read("record_length", file.record_length, 1, 255);
    if (contents.empty() || contents.size() > 254 || file.record_length == 0 || file.record_length > 255) {
        records.fail("does not give 1 to 254 records of 1 to 255 octets", "List them in hex, or add 'record_length'");
    }
    for (const FileEdit& content : contents) {
        append(file.initial.data, records.located([&] { return content.filled_to(file.record_length); }));
    }
}

void read_transparent(const Node& node, File& file) {
    FilePath path = file.path;
    const bool of_isim = path.front() == isim_adf_id;
    path.front() = of_isim ? current_adf_id : path.front();
    const KnownFile* known = known_file_at(path, of_isim ? ApplicationKind::isim_files : ApplicationKind::usim_files);
    const auto value = node.find("value");
    const auto hex = node.find("hex");
    const FileEdit edit = value ? encode_file_value(known != nullptr ? known->coding : FileCoding::opaque, *value)
                                : FileEdit{hex ? hex->hex() : Bytes()};
    std::size_t size = edit.data.size();
    node.read("size", size, 1, max_file_size);
    if (size == 0 || size > max_file_size) {
        node.fail(cat("has ", size, " octets"), cat("Give 'hex', 'value' or a 'size' of 1 to ", max_file_size));
    }
    file.initial.data = node.located([&] { return edit.filled_to(size); });
}

File read_elementary_file(const Node& node, const FilePath& path) {
    std::vector<std::string_view> fields{
        "structure", "sfi", "access", "active", "increase_allowed", "shareable", "security_attributes"};
    const bool has_records = node.find("records").has_value();
    for (const std::string_view field : split(has_records ? "records record_length" : "hex value size", ' ')) {
        fields.push_back(field);
    }
    node.allow(fields);
    File file{.path = path, .structure = has_records ? Structure::linear : Structure::transparent};
    if (const auto structure = node.find("structure")) {
        file.structure = structure->as(
            [](std::string_view name) { return value_in(std::span(structure_names).subspan(1), name, ""); });
        if (has_records != (file.structure == Structure::linear || file.structure == Structure::cyclic)) {
            structure->fail("does not suit the content", "Give 'records' for a linear or cyclic file, and only there");
        }
    }
    has_records ? read_records(node, file) : read_transparent(node, file);
    if (file.structure == Structure::ber_tlv) {
        const ByteView rest = ByteView(file.initial.data).subspan(length_of_objects(file.initial.data));
        if (std::ranges::any_of(rest, [](std::uint8_t each) { return each != 0xFF; })) {
            node.fail("is not a row of BER-TLV objects", "Give whole objects with tags of the context-specific class");
        }
    }
    file.access = usual_access;
    if (const auto access = node.find("access")) {
        read_access(*access, file);
    }
    if (const auto attributes = node.find("security_attributes")) {
        if (node.find("access")) {
            attributes->fail("comes with 'access'", "Give only one of the two");
        }
        file.security_attributes = read_security_attributes(*attributes);
    }
    node.read("shareable", file.shareable);
    node.read("sfi", file.sfi, 1, 30);
    node.read("active", file.initial.active);
    node.read("increase_allowed", file.increase_allowed);
    return file;
}

/// Makes it, and those above it, unless they are there.
File& make_directory(const FilePath& path, const Node& node, Model& model) {
    if (is_other_adf(path.front()) && !model.other_aids.contains(path.front())) {
        node.fail(cat(card_path_text({path.front()}), " has no AID"), "Give it one under 'adfs'");
    }
    for (auto last = path.begin(); last != path.end(); ++last) {
        const FilePath above(path.begin(), last + 1);
        if (!model.files.try_emplace(above, File{.path = above}).first->second.is_directory()) {
            node.fail(cat(card_path_text(above), " is not a directory"), "Check the path");
        }
    }
    return model.files.at(path);
}

void read_other_adf(const std::string& name, const Node& node, Model& model) {
    const auto id = adf_id_named(name);
    if (!id || !is_other_adf(*id)) {
        node.fail("is not the name of an ADF", cat("Use ADF1 to ADF", max_other_adfs));
    }
    const Bytes aid = node.hex(5, 16);
    if (const File* present = model.find_adf(aid); present != nullptr && present->id() != *id) {
        node.fail("is the AID of another ADF", "Give each its own");
    }
    model.other_aids[*id] = aid;
    make_directory({*id}, node, model);
}

void read_directory(const std::string& directory, const Node& node, Model& model) {
    for (const auto& [name, entry] : node.members()) {
        if (name == "security_attributes") {
            const FilePath own = entry.located([&] { return parse_card_path(directory); });
            make_directory(own, entry, model).security_attributes = read_security_attributes(entry);
            continue;
        }
        const std::string full_name = cat(directory, "/", name);
        const FilePath path = entry.located([&] { return parse_card_path(full_name); });
        if (const File* present = model.find(path);
            path.size() < 2 || (present != nullptr && present->is_directory())) {
            entry.fail("is a directory", "List the files of a directory under its full path");
        }
        make_directory({path.begin(), path.end() - 1}, entry, model);
        if (to_text(entry.value()) == "absent") {
            model.files.erase(path);
        } else {
            model.files[path] = read_elementary_file(entry, path);
        }
    }
}

Pin read_pin(const Node& node) {
    node.allow({"code", "unblock_code", "tries", "enabled"});
    Pin pin{.code = {read_pin_code(node.at("code")), 3, 3}};
    node.read("tries", pin.code.max_tries, 1, 15);
    pin.code.tries_left = pin.code.max_tries;
    if (const auto unblock = node.find("unblock_code")) {
        pin.unblock = {read_pin_code(*unblock), 10, 10};
    }
    node.read("enabled", pin.enabled);
    return pin;
}

KeySets read_keys(const Node& list, const std::filesystem::path& directory) {
    KeySets key_sets;
    for (const Node& item : list.items()) {
        if (item.is_map()) {
            const KeySet keys = read_key_set(item);
            key_sets[keys.id()] = keys;
            continue;
        }
        const std::filesystem::path path = directory / item.text();
        const auto built_in =
            directory.empty() || !std::filesystem::exists(path) ? built_in_file(item.text()) : std::nullopt;
        const Document file =
            item.located([&] { return built_in ? parse_yaml(*built_in, item.text()) : load_yaml(path); });
        for (const auto& [version, keys] : read_key_file(file.node())) {
            key_sets[version] = keys;
        }
    }
    return key_sets;
}

Concealment read_concealment(const Node& node) {
    node.allow({"scheme", "key_id", "public_key"});
    Concealment how{node.at("scheme").as(uicc::parse_protection_scheme)};
    if (how.scheme != uicc::ProtectionScheme::null) {
        node.read("key_id", how.key_id, 0, 255);
        how.public_key = node.at("public_key").hex(32, 65);
        node.at("public_key").located([&] { conceal(how.scheme, how.public_key, Bytes(32, 1), Bytes(1)); });
    }
    return how;
}

void read_section(const Node& node, const std::filesystem::path& directory, Model& model) {
    node.allow({"error_rules",
                "atr",
                "usim_aid",
                "isim_aid",
                "keys",
                "pins",
                "files",
                "non_volatile_memory",
                "volatile_memory",
                "packages",
                "applets",
                "access_rules",
                "milenage",
                "suci",
                "script_chaining",
                "proactive_session",
                "write_retries",
                "terminal",
                "extended_key_information",
                "sim_api",
                "adfs"});
    node.read("script_chaining", model.chains_scripts);
    node.read("write_retries", model.write_retries, 0, 15);
    if (const auto session = node.find("proactive_session")) {
        using enum ProactiveSession;
        constexpr Named<ProactiveSession> names[] = {
            {none, "none"}, {ongoing, "ongoing"}, {cannot_suspend, "cannot-suspend"}};
        model.proactive_session = session->as([&](std::string_view name) { return value_in(names, name, ""); });
    }
    if (const auto demands = node.find("terminal")) {
        read_terminal_demands(*demands, model.terminal);
    }
    node.read("extended_key_information", model.has_extended_key_information);
    if (const auto form = node.find("access_rules")) {
        constexpr Named<bool> names[] = {{false, "expanded"}, {true, "referenced"}};
        model.has_referenced_rules = form->as([&](std::string_view name) { return value_in(names, name, ""); });
    }
    if (const auto keys = node.find("milenage")) {
        model.milenage = uicc::read_milenage_keys(*keys);
    }
    if (const auto suci = node.find("suci")) {
        model.concealment = read_concealment(*suci);
    }
    node.read("non_volatile_memory", model.non_volatile_memory, 0, 1U << 24U);
    node.read("volatile_memory", model.volatile_memory, 0, 0xFFFF);
    node.read("sim_api", model.has_sim_api);
    for (const Node& package : node.items_of("packages")) {
        model.built_in_packages.push_back(package.as(Aid::from_hex));
    }
    for (const auto& applet : node.members_of("applets")) {
        model.behaviours[applet.second.located([&] { return Aid::from_hex(applet.first); })] =
            read_behaviour(applet.second);
    }
    if (const auto rules = node.find("error_rules")) {
        constexpr Named<ErrorRules> names[] = {{ErrorRules::release_5, "release-5"},
                                               {ErrorRules::current, "current"},
                                               {ErrorRules::current_silent, "current-silent"}};
        model.error_rules = rules->as([&](std::string_view name) { return value_in(names, name, ""); });
    }
    if (const auto atr = node.find("atr")) {
        model.atr = atr->hex(2, 33);
    }
    if (const auto aid = node.find("usim_aid")) {
        model.usim_aid = aid->hex(5, 16);
    }
    if (const auto aid = node.find("isim_aid")) {
        model.isim_aid = aid->hex(5, 16);
    }
    for (const auto& [name, aid] : node.members_of("adfs")) {
        read_other_adf(name, aid, model);
    }
    if (const auto keys = node.find("keys")) {
        model.key_sets = read_keys(*keys, directory);
    }
    for (const auto& [name, pin] : node.members_of("pins")) {
        const std::string_view pin_name = name;
        const std::uint8_t reference = pin.located([&] { return parse_key_reference(pin_name); });
        if (to_text(pin.value()) == "absent") {
            model.pins.erase(reference);
        } else {
            model.pins[reference] = read_pin(pin);
        }
    }
    for (const auto& [name, files] : node.members_of("files")) {
        if (name == "ADF_ISIM" && !files.is_map() && to_text(files.value()) == "absent") {
            std::erase_if(model.files, [](const auto& entry) { return entry.first.front() == isim_adf_id; });
        } else {
            read_directory(name, files, model);
        }
    }
}

void link_files(Model& model) {
    File& master = model.files.try_emplace({master_file_id}, File{.path = {master_file_id}}).first->second;
    if (model.takes(CommandSet::uicc)) {
        model.files.try_emplace({current_adf_id}, File{.path = {current_adf_id}});
    } else {
        std::erase_if(model.files, [](const auto& entry) { return entry.first.front() != master_file_id; });
    }
    if (model.has_referenced_rules) {
        refer_to_access_rules(model);
    }
    for (auto& [path, file] : model.files) {
        if (path.size() > 1) {
            File& parent = model.files.at(FilePath(path.begin(), path.end() - 1));
            file.parent = &parent;
            parent.children.push_back(&file);
        } else if (file.is_adf()) {
            file.parent = &master;
        }
    }
}

}  // namespace

FilePath parse_card_path(std::string_view text) {
    FilePath path;
    // CREATE FILE can put a file where no script's path would look for it, so a path of identifiers is taken as it is.
    for (const std::string_view part : split(text, '/')) {
        const auto id = part.size() == 4 ? parse_unsigned(part, 16) : std::nullopt;
        const auto adf = path.empty() ? adf_id_named(part) : std::nullopt;
        const bool is_top = id == master_file_id || id == current_adf_id;
        if (!id && !path.empty() && is_other_adf(path.front())) {
            throw Error(ErrorCode::malformed, std::string(text), "names a file in an ADF whose names are not known",
                        "Use identifiers of four hex digits there");
        }
        if (!adf && (!id || path.empty() != is_top)) {
            const FileName name(text);
            path = name.resolve(name.needs_isim() ? ApplicationKind::isim_files : ApplicationKind::usim_files);
            path.front() = name.needs_isim() ? isim_adf_id : path.front();
            break;
        }
        path.push_back(adf ? *adf : static_cast<std::uint16_t>(*id));
    }
    return path;
}

std::string card_path_text(const FilePath& path) {
    const std::string text = to_text(path);
    if (is_other_adf(path.front())) {
        return cat("ADF", path.front() - first_other_adf_id + 1, text.substr(4));
    }
    return path.front() == isim_adf_id ? "ADF_ISIM" + text.substr(4) : text;
}

const File* Model::find(const FilePath& path) const {
    const auto found = files.find(path);
    return found != files.end() ? &found->second : nullptr;
}

const Bytes& Model::aid_of(const File& adf) const {
    return is_other_adf(adf.id()) ? other_aids.at(adf.id()) : adf.id() == isim_adf_id ? isim_aid : usim_aid;
}

std::vector<const File*> Model::adfs() const {
    std::vector<const File*> all{find({current_adf_id}), find({isim_adf_id})};
    for (const auto& [id, aid] : other_aids) {
        all.push_back(find({id}));
    }
    std::erase(all, nullptr);
    return all;
}

const File* Model::find_adf(ByteView aid) const {
    for (const File* adf : adfs()) {
        if (std::ranges::equal(aid_of(*adf), aid)) {
            return adf;
        }
    }
    return nullptr;
}

bool Model::takes(CommandSet set) const {
    return profile.type != (set == CommandSet::sim ? CardType::usim : CardType::sim);
}

bool Model::speaks_t1() const {
    return uicc::read_interface_bytes(atr).first_protocol == 1;
}

std::shared_ptr<const Model> load_model(const CardProfile& profile) {
    auto model = std::make_shared<Model>(Model{.profile = profile});
    auto documents = profile.documents;
    const auto describes_card = [](const auto& document) { return document->node().find("virtual_card").has_value(); };
    if (std::ranges::none_of(documents, describes_card)) {
        // A profile written for real cards says nothing of files, so the virtual one gets the usual ones.
        documents = load_profile("sim-usim").documents;
    }
    for (const auto& document : documents) {
        if (const auto section = document->node().find("virtual_card")) {
            const std::filesystem::path source(document->source);
            const bool on_disk = std::filesystem::exists(source);
            read_section(*section, on_disk ? std::filesystem::absolute(source).parent_path() : "", *model);
        }
    }
    link_files(*model);
    return model;
}

}  // namespace ota::card
