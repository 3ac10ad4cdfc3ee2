#include <algorithm>

#include <lib23048/common/text.hpp>
#include <lib23048/common/wire.hpp>
#include <tools/card/files/file_tree.hpp>

namespace ota::card {
namespace {

/// What a card has free for files as it leaves the factory, and what each file takes besides its content.
constexpr std::size_t free_file_memory = 64U << 10U;
constexpr std::size_t file_overhead = 32;

std::size_t memory_taken_by(const File* file) {
    return file != nullptr ? file->size() + file_overhead : 0;
}

File read_changed_file(const Node& node, const FilePath& path) {
    node.allow({"structure", "size", "record_length", "sfi", "increase_allowed", "access", "security_attributes",
                "shareable", "rule_reference"});
    File file{.path = path};
    file.structure = node.at("structure").as([](std::string_view name) { return value_in(structure_names, name, ""); });
    const bool has_records = file.structure == Structure::linear || file.structure == Structure::cyclic;
    file.initial.data.assign(node.at("size").number(0, file.is_directory() ? 0 : 254 * 255), 0xFF);
    file.record_length = node.at("record_length").number(has_records ? 1 : 0, has_records ? 255 : 0);
    if (has_records && !holds_whole_records(file.size(), file.record_length)) {
        node.fail("does not give 1 to 254 whole records", "Correct 'size' or 'record_length'");
    }
    node.read("sfi", file.sfi, 0, 30);
    node.read("increase_allowed", file.increase_allowed);
    node.read("shareable", file.shareable);
    if (const auto reference = node.find("rule_reference")) {
        file.rule_reference = reference->hex(3, 6);
    }
    std::ranges::copy(node.at("access").hex(file.access.size()), file.access.begin());
    if (const auto attributes = node.find("security_attributes")) {
        file.security_attributes = attributes->hex(2, 255);
    }
    return file;
}

}  // namespace

const File* FileTree::find(const FilePath& path) const {
    const auto found = changes_.find(path);
    return found != changes_.end() ? found->second.get() : model_->find(path);
}

const File* FileTree::child(const File* directory, std::uint16_t id) const {
    if (directory == nullptr) {
        return nullptr;
    }
    if (changes_.empty()) {
        const auto found = std::ranges::find(directory->children, id, &File::id);
        return found != directory->children.end() ? *found : nullptr;
    }
    FilePath path = directory->path;
    path.push_back(id);
    return find(path);
}

std::vector<const File*> FileTree::children(const File& directory) const {
    std::vector<const File*> files = directory.children;
    std::erase_if(files, [&](const File* file) { return changes_.contains(file->path); });
    for (const auto& [path, file] : changes_) {
        if (file && file->parent == &directory) {
            files.push_back(file.get());
        }
    }
    return files;
}

std::shared_ptr<const File> FileTree::hold(const File* file) const {
    const auto found = file != nullptr ? changes_.find(file->path) : changes_.end();
    return found != changes_.end() ? found->second : nullptr;
}

const File& FileTree::put(File file) {
    file.parent = find({file.path.begin(), file.path.end() - 1});
    std::shared_ptr<const File>& place = changes_[file.path];
    place = std::make_shared<const File>(std::move(file));
    return *place;
}

void FileTree::remove(const FilePath& path) {
    if (const File* file = find(path)) {
        for (const File* below : children(*file)) {
            remove(FilePath(below->path));
        }
    }
    claims_.erase(path);
    if (model_->find(path) != nullptr) {
        changes_[path] = nullptr;
    } else {
        changes_.erase(path);
    }
}

bool FileTree::has_room_for(const File& file) const {
    std::size_t taken = memory_taken_by(&file);
    std::size_t room = free_file_memory + memory_taken_by(find(file.path));
    for (const auto& [path, changed] : changes_) {
        taken += memory_taken_by(changed.get());
        room += memory_taken_by(model_->find(path));
    }
    return taken <= room;
}

bool FileTree::is_claimed(const File& file) const {
    const auto found = claims_.find(file.path);
    return found != claims_.end() && found->second();
}

Value to_value(const FileTree& tree) {
    Value changes = Value::Map();
    for (const auto& [path, file] : tree.changes()) {
        if (!file) {
            changes.set(card_path_text(path), "absent");
            continue;
        }
        Value fields = Value::Map{{"structure", std::string(name_in(structure_names, file->structure))},
                                  {"size", file->size()},
                                  {"record_length", file->record_length},
                                  {"sfi", file->sfi},
                                  {"increase_allowed", file->increase_allowed},
                                  {"access", to_hex(file->access)}};
        if (!file->security_attributes.empty()) {
            fields.set("security_attributes", to_hex(file->security_attributes));
        }
        if (!file->rule_reference.empty()) {
            fields.set("rule_reference", to_hex(file->rule_reference));
        }
        if (!file->shareable) {
            fields.set("shareable", false);
        }
        changes.set(card_path_text(path), fields);
    }
    return changes;
}

FileTree read_file_tree(const Node& changes, const Model& model) {
    FileTree tree(model);
    for (const auto& member : changes.members()) {
        const Node& node = member.second;
        const FilePath path = node.located([&] { return parse_card_path(member.first); });
        if (path.size() < 2) {
            node.fail("is the MF or an ADF, which cannot change", "Remove this entry");
        }
        tree.remove(path);
        if (to_text(node.value()) == "absent") {
            continue;
        }
        const File* directory = tree.find({path.begin(), path.end() - 1});
        if (directory == nullptr || !directory->is_directory()) {
            node.fail("lies in no directory of the card", "Use the profile that this state was saved with");
        }
        tree.put(read_changed_file(node, path));
    }
    return tree;
}

}  // namespace ota::card
