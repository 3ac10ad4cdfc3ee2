#include <map>
#include <set>
#include <sstream>

#include <yaml-cpp/emitter.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <lib23048/common/crypto.hpp>
#include <lib23048/common/text.hpp>
#include <lib23048/files/text_file.hpp>
#include <lib23048/files/yaml.hpp>

namespace ota {
namespace {

[[noreturn]] void throw_yaml_error(std::string_view source, const YAML::Mark& mark, std::string_view cause,
                                   std::string_view remedy) {
    throw Error(ErrorCode::invalid_document,
                mark.is_null() ? std::string(source) : cat(source, ":", mark.line + 1, ":", mark.column + 1), cause,
                remedy);
}

/// Builds the tree from parser events, which lets it stop at a limit before the memory is spent.
class TreeBuilder : public YAML::EventHandler {
public:
    explicit TreeBuilder(std::string_view source) : source_(source) {}

    Value take_root() { return std::move(root_); }

    void OnDocumentStart(const YAML::Mark& /*mark*/) override {}
    void OnDocumentEnd() override {}
    void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override { add({.mark = mark}, anchor); }

    void OnScalar(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                  const std::string& text) override {
        for (std::string_view rest = text; !rest.empty();) {
            if (!take_utf8(rest)) {
                throw_yaml_error(source_, mark, "the text is not UTF-8", "Save the file as UTF-8");
            }
        }
        add({.value = text, .mark = mark, .octets = text.size()}, anchor);
    }

    void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
        const auto found = anchors_.find(anchor);
        if (found == anchors_.end()) {
            throw_yaml_error(source_, mark, "an alias refers to a value that contains it", "Remove the alias");
        }
        check_depth(mark, open_.size() + found->second.depth);
        add(found->second, 0);
    }

    void OnSequenceStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                         YAML::EmitterStyle::value /*style*/) override {
        start(mark, anchor, false);
    }
    void OnMapStart(const YAML::Mark& mark, const std::string& /*tag*/, YAML::anchor_t anchor,
                    YAML::EmitterStyle::value /*style*/) override {
        start(mark, anchor, true);
    }
    void OnSequenceEnd() override { finish(); }
    void OnMapEnd() override { finish(); }

private:
    struct Subtree {
        Value value{};
        YAML::Mark mark{};
        std::size_t values = 1;
        std::size_t octets = 0;
        std::size_t depth = 0;
    };
    struct Container {
        Subtree whole;
        YAML::anchor_t anchor;
        bool is_map;
        Value::List list{};
        Value::Map map{};
        std::set<std::string> names{};
        std::optional<Subtree> name{};
    };

    void check_depth(const YAML::Mark& mark, std::size_t depth) const {
        if (depth > max_document_depth) {
            throw_yaml_error(source_, mark, "the document is nested too deeply",
                             cat("Use at most ", max_document_depth, " levels"));
        }
    }

    void start(const YAML::Mark& mark, YAML::anchor_t anchor, bool is_map) {
        check_depth(mark, open_.size() + 1);
        open_.push_back({{.mark = mark, .depth = 1}, anchor, is_map});
    }

    void finish() {
        Container done = std::move(open_.back());
        open_.pop_back();
        done.whole.value = done.is_map ? Value(std::move(done.map)) : Value(std::move(done.list));
        // Its members were counted as they came.
        values_ -= done.whole.values - 1;
        octets_ -= done.whole.octets;
        add(std::move(done.whole), done.anchor);
    }

    void add(Subtree tree, YAML::anchor_t anchor) {
        values_ += tree.values * (anchor != 0 ? 2 : 1);
        octets_ += tree.octets * (anchor != 0 ? 2 : 1);
        if (values_ > max_document_values || octets_ > 4 * max_document_size) {
            throw_yaml_error(source_, tree.mark, "the document is too large once its aliases are expanded",
                             cat("Keep it to ", max_document_values, " values"));
        }
        tree.value.set_position({tree.mark.line + 1, tree.mark.column + 1});
        if (anchor != 0) {
            anchors_[anchor] = tree;
        }
        if (open_.empty()) {
            if (!root_.is_null() && !tree.value.is_null()) {
                throw_yaml_error(source_, tree.mark, "a second document starts here", "Keep one document in each file");
            }
            root_ = tree.value.is_null() ? std::move(root_) : std::move(tree.value);
            return;
        }
        Container& parent = open_.back();
        parent.whole.values += tree.values;
        parent.whole.octets += tree.octets;
        parent.whole.depth = std::max(parent.whole.depth, tree.depth + 1);
        if (!parent.is_map) {
            parent.list.push_back(std::move(tree.value));
        } else if (!parent.name) {
            parent.name = std::move(tree);
        } else {
            add_member(parent, *parent.name, std::move(tree.value));
            parent.name.reset();
        }
    }

    void add_member(Container& parent, const Subtree& name, Value value) const {
        const auto* text = name.value.get_if<std::string>();
        if (text == nullptr) {
            throw_yaml_error(source_, name.mark, "a field's name is not plain text", "Write 'name: value'");
        }
        if (!parent.names.insert(*text).second) {
            throw_yaml_error(source_, name.mark, cat("field ", quoted_input(*text), " appears twice"),
                             "Remove one of them");
        }
        if (value.is_null()) {
            value.set_position(name.value.position());
        }
        parent.map.emplace_back(*text, std::move(value));
    }

    std::string_view source_;
    Value root_;
    std::vector<Container> open_;
    std::map<YAML::anchor_t, Subtree> anchors_;
    std::size_t values_ = 0;
    std::size_t octets_ = 0;
};

std::size_t count_indicators(std::string_view text) {
    std::size_t count = 0;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const bool ends_word = i + 1 == text.size() || static_cast<unsigned char>(text[i + 1]) <= ' ';
        count += std::string_view(ends_word ? ":-[]{},?&*!\"'" : "[]{},?&*!\"'").find(text[i]) != std::string_view::npos
                     ? 1
                     : 0;
    }
    return count;
}

void emit(YAML::Emitter& out, const Value& value) {
    if (const auto* map = value.get_if<Value::Map>()) {
        out << YAML::BeginMap;
        for (const auto& [name, member] : *map) {
            out << YAML::Key << name << YAML::Value;
            emit(out, member);
        }
        out << YAML::EndMap;
    } else if (const auto* list = value.get_if<Value::List>()) {
        out << YAML::BeginSeq;
        for (const Value& item : *list) {
            emit(out, item);
        }
        out << YAML::EndSeq;
    } else if (const auto* text = value.get_if<std::string>()) {
        out << YAML::DoubleQuoted << *text;  // Other readers would take unquoted hex for a number.
    } else if (value.is_null()) {
        out << YAML::Null;
    } else {
        out << to_text(value);
    }
}

}  // namespace

Document parse_yaml(std::string_view text, std::string source) {
    if (text.size() > max_document_size) {
        throw Error(ErrorCode::limit_exceeded, source, cat("is larger than ", max_document_size / 1024, " KiB"),
                    "Split it");
    }
    // yaml-cpp holds all the tokens of a bracket that could be a key, at 250 octets each, before it reports any.
    if (count_indicators(text) > 4 * max_document_values) {
        throw Error(ErrorCode::limit_exceeded, source, "has too many brackets, commas and quotes",
                    cat("Keep it to ", max_document_values, " values"));
    }
    TreeBuilder builder(source);
    try {
        std::istringstream stream{std::string(text)};
        YAML::Parser parser(stream);
        // A stray comma makes yaml-cpp 0.7 report empty documents without end.
        for (int documents = 0; parser.HandleNextDocument(builder); ++documents) {
            if (documents == 3) {
                throw_yaml_error(source, YAML::Mark::null_mark(), "this is not valid YAML",
                                 "Look for a stray comma or '---'");
            }
        }
    } catch (const YAML::Exception& error) {
        throw_yaml_error(source, error.mark, cat("this is not valid YAML (", printable(without_keys(error.msg)), ")"),
                         text.find("\xC2\xA0") != std::string_view::npos
                             ? "The file has no-break spaces; replace them with plain ones"
                             : "Indent with spaces, not tabs, and put text that holds ': ' or '#' in quotes");
    }
    Value root = builder.take_root();
    return {std::move(source), std::move(root)};
}

Document load_yaml(const std::filesystem::path& path) {
    // The file may hold keys.
    Bytes content = read_file(path, max_document_size);
    const crypto::WipeOnExit wipe_content(content);
    const std::string source = printable(path.string());
    std::string text = decode_text(content, source);
    const crypto::WipeOnExit wipe_text(text);
    return parse_yaml(text, source);
}

std::string to_yaml(const Value& value) {
    YAML::Emitter out;
    emit(out, value);
    return cat(out.c_str(), "\n");
}

}  // namespace ota
