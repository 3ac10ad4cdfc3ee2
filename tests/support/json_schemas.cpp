#include <map>
#include <mutex>

#include <valijson/adapters/boost_json_adapter.hpp>
#include <valijson/schema.hpp>
#include <valijson/schema_parser.hpp>
#include <valijson/validator.hpp>

#include <lib23048/common/text.hpp>
#include <ota-server/support/json.hpp>
#include <tests/support/json_schemas.hpp>

namespace ota::test {
namespace {

using valijson::adapters::BoostJsonAdapter;

/// Rewrites OpenAPI's dialect as JSON Schema, with every object closed to further fields.
class SchemaTranslation {
public:
    explicit SchemaTranslation(const Value& description) : description_(&description) {}

    Value document(const Value& schema) {
        const Value root = translate(schema);
        return Value::Map{{"allOf", Value::List{root}}, {"definitions", definitions_}};
    }

private:
    /// parse_yaml gives only text.
    static Value typed(const Value& scalar) { return parse_json(to_text(scalar), "openapi.yaml"); }

    /// Merges the parts of an allOf, since each would refuse the fields of the others once it is closed.
    Value flattened(const Value& schema) const {
        Value::List parts;
        for (const Value& part : schema["allOf"].items()) {
            parts.push_back(flattened(resolved(*description_, part)));
        }
        parts.push_back(schema);
        Value whole = Value::Map();
        for (const Value& part : parts) {
            merge(part, whole);
        }
        return schema.find("nullable") != nullptr ? whole.set("nullable", schema["nullable"]) : whole;
    }

    static void merge(const Value& part, Value& whole) {
        if (part.find("type") != nullptr) {
            const bool so_far = whole.find("type") == nullptr || whole["nullable"] == Value("true");
            whole.set("nullable", so_far ? part["nullable"] : Value());
        }
        for (const auto& [keyword, content] : members_of(part)) {
            if (keyword == "properties") {
                Value properties = whole[keyword];
                for (const auto& [name, property] : members_of(content)) {
                    properties.set(name, property);
                }
                whole.set(keyword, properties);
            } else if (keyword == "required") {
                Value::List names = whole[keyword].items();
                names.insert(names.end(), content.items().begin(), content.items().end());
                whole.set(keyword, names);
            } else if (keyword != "allOf" && keyword != "nullable") {
                whole.set(keyword, content);
            }
        }
    }

    Value reference_to(const Value& schema) {
        const std::string reference = to_text(schema["$ref"]);
        const std::string name = reference.substr(reference.rfind('/') + 1);
        if (definitions_.find(name) == nullptr) {
            definitions_.set(name, {});  // A schema may refer to itself.
            Value definition = translate(resolved(*description_, schema));
            definitions_.set(name, std::move(definition));
        }
        return Value::Map{{"$ref", "#/definitions/" + name}};
    }

    Value translate(const Value& given) {
        if (given.find("$ref") != nullptr) {
            return reference_to(given);
        }
        const Value schema = flattened(given);
        Value result = Value::Map();
        if (schema["type"] == Value("object") || schema.find("properties") != nullptr) {
            result.set("additionalProperties", false);
        }
        for (const auto& [keyword, content] : members_of(schema)) {
            if (Value translated = translate_keyword(keyword, content, schema); !translated.is_null()) {
                result.set(keyword, std::move(translated));
            }
        }
        return result;
    }

    /// Null for one that is not checked. That includes `format`, for which valijson compiles a regex at each value.
    Value translate_keyword(const std::string& keyword, const Value& content, const Value& schema) {
        Value::List items;
        if (keyword == "type") {
            return schema["nullable"] == Value("true") ? Value::List{content, "null"} : content;
        }
        if (keyword == "properties") {
            Value properties = Value::Map();
            for (const auto& [name, property] : members_of(content)) {
                properties.set(name, translate(property));
            }
            return properties;
        }
        if (keyword == "items" || keyword == "additionalProperties") {
            return content.get_if<Value::Map>() != nullptr ? translate(content) : typed(content);
        }
        if (keyword == "oneOf" || keyword == "anyOf" || keyword == "enum") {
            for (const Value& item : content.items()) {
                const bool is_text = schema["type"] == Value("string") || item.is_null();
                items.push_back(keyword != "enum" ? translate(item) : is_text ? item : typed(item));
            }
            return items;
        }
        if (keyword.starts_with("min") || keyword.starts_with("max")) {
            return typed(content);
        }
        return keyword == "required" || keyword == "pattern" ? content : Value();
    }

    const Value* description_;
    Value definitions_ = Value::Map();
};

void drop_null_members(boost::json::value& value) {
    if (auto* object = value.if_object()) {
        for (auto* member = object->begin(); member != object->end();) {
            drop_null_members(member->value());
            member = member->value().is_null() ? object->erase(member) : member + 1;
        }
    } else if (auto* array = value.if_array()) {
        std::for_each(array->begin(), array->end(), drop_null_members);
    }
}

std::string first_errors(const valijson::ValidationResults& results) {
    std::vector<std::string> lines;
    for (const auto& error : results) {
        // The others only say that a value around the fault is wrong too.
        if (!error.description.starts_with("Failed to validate") && lines.size() < 10) {
            lines.push_back(cat(join(error.context, ""), ": ", error.description));
        }
    }
    return "it does not fit the schema\n" + join(lines, "\n");
}

}  // namespace

struct JsonSchemas::Compiled {
    const valijson::Schema& of(const Value& schema) {
        const std::scoped_lock lock(mutex);
        const auto [entry, is_new] = schemas.try_emplace(&schema);
        if (is_new) {
            const boost::json::value document =
                boost::json::parse(to_json(SchemaTranslation(*description).document(schema)));
            valijson::SchemaParser(valijson::SchemaParser::kDraft4)
                .populateSchema(BoostJsonAdapter(document), entry->second);
        }
        return entry->second;
    }

    const Value* description;
    std::mutex mutex{};
    std::map<const Value*, valijson::Schema> schemas{};
};

JsonSchemas::JsonSchemas(const Value& description) : compiled_(new Compiled{&description}) {}

JsonSchemas::~JsonSchemas() = default;

std::string JsonSchemas::mismatch(const Value& schema, std::string_view json, Side side) {
    boost::json::error_code problem;
    boost::json::value value = boost::json::parse(json, problem, {}, {.max_depth = 64});
    if (problem) {
        return "it is not JSON: " + problem.message();
    }
    if (side == Side::request) {
        drop_null_members(value);
    }
    using valijson::Validator;
    Validator validator(side == Side::request ? Validator::kWeakTypes : Validator::kStrongTypes);
    valijson::ValidationResults results;
    return validator.validate(compiled_->of(schema), BoostJsonAdapter(value), &results) ? "" : first_errors(results);
}

const Value& resolved(const Value& description, const Value& node) {
    const auto* reference = node["$ref"].get_if<std::string>();
    if (reference == nullptr) {
        return node;
    }
    const Value* target = &description;
    for (const std::string_view name : split(std::string_view(*reference).substr(2), '/')) {
        if (target = target->find(name); target == nullptr) {
            throw std::runtime_error(cat("openapi.yaml lacks ", *reference));
        }
    }
    return resolved(description, *target);
}

const Value::Map& members_of(const Value& value) {
    static const Value::Map none;
    const auto* map = value.get_if<Value::Map>();
    return map != nullptr ? *map : none;
}

}  // namespace ota::test
