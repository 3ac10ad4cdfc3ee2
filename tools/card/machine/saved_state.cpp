#include <lib23048/common/text.hpp>
#include <tools/card/machine/core.hpp>
#include <tools/card/machine/linker.hpp>

namespace ota::jc {
namespace {

constexpr std::string_view use_a_copy = "Use an undamaged copy of the file, or delete it to start with a new card";

constexpr Named<Object::Kind> kind_names[] = {{Object::Kind::instance, "instance"},
                                              {Object::Kind::array, "array"},
                                              {Object::Kind::statics, "statics"},
                                              {Object::Kind::discarded, "discarded"}};
constexpr Named<Element> element_names[] = {{Element::boolean, "boolean"},
                                            {Element::byte, "byte"},
                                            {Element::short_number, "short"},
                                            {Element::int_number, "int"},
                                            {Element::reference, "reference"}};
constexpr Named<Lifetime> lifetime_names[] = {{Lifetime::clear_on_reset, "reset"},
                                              {Lifetime::clear_on_deselect, "deselect"}};
constexpr Named<Exposure> exposure_names[] = {{Exposure::permanent_entry_point, "permanent"},
                                              {Exposure::temporary_entry_point, "temporary"}};

Value saved_ref(Ref object) {
    return static_cast<std::uint16_t>(object);
}

/// What has its default is left out.
Value saved_object(const Object& object) {
    Value::Map saved{{"id", saved_ref(object.id)}, {"kind", name_in(kind_names, object.kind)}};
    const auto add = [&](bool wanted, const char* name, const auto& value) {
        if (wanted) {
            saved.emplace_back(name, value);
        }
    };
    if (object.type != nullptr && object.type->package != nullptr) {
        saved.emplace_back("package", object.type->package->id.aid.hex());
        saved.emplace_back("class", object.type->offset);
    } else if (object.type != nullptr) {
        saved.emplace_back("class", object.type->name);
    }
    if (object.owner.applet != nullptr) {
        saved.emplace_back("owner", object.owner.applet->aid.hex());
    } else if (object.owner.context != nullptr) {
        saved.emplace_back("context", object.owner.context->id.aid.hex());
    }
    const bool is_transient = object.lifetime != Lifetime::persistent;
    add(object.kind == Object::Kind::array, "element", name_in(element_names, object.element));
    add(object.exposure != Exposure::owner, "entry_point", name_in(exposure_names, object.exposure));
    add(object.is_system, "system", true);
    add(is_transient, "clear_on", name_in(lifetime_names, object.lifetime));
    add(is_transient, "length", object.length());
    add(!is_transient && !object.data.empty(), "data", to_hex(object.data));
    add(!object.state.empty(), "state", to_hex(object.state));
    add(object.held != Ref::null, "holds", saved_ref(object.held));
    add(object.reason != 0 && !object.is_system, "reason", static_cast<std::uint16_t>(object.reason));
    return saved;
}

class Restorer {
public:
    explicit Restorer(Core& core) : core_(core) {}

    void restore(const Node& state) {
        state.allow({"packages", "applets", "objects", "system_objects"});
        const std::vector<Node> packages = state.items_of("packages");
        const std::vector<Node> applets = state.items_of("applets");
        std::ranges::for_each(packages, [&](const Node& each) { add_package(each); });
        std::ranges::for_each(applets, [&](const Node& each) { add_applet(each); });
        std::ranges::for_each(state.items_of("objects"), [&](const Node& each) { add_object(each); });
        std::ranges::for_each(state.items_of("system_objects"), [&](const Node& each) { add_system_object(each); });

        for (auto node = packages.begin(); const Package& package : core_.packages) {
            const Object* statics = core_.heap.find(package.statics);
            check(statics != nullptr && statics->kind == Object::Kind::statics &&
                      statics->data.size() == package.image.size,
                  *node++, "lacks its static fields");
        }
        for (auto node = applets.begin(); const Instance& instance : core_.instances) {
            check(core_.machine.is_instance_of(instance.object, applet_class) &&
                      core_.heap.find(instance.object)->owner.applet == &instance,
                  *node++, "lacks its object");
        }
    }

private:
    static void check(bool holds, const Node& node, std::string_view cause) {
        if (!holds) {
            node.fail(cause, use_a_copy);
        }
    }
    static Ref ref_in(const Node& node) { return static_cast<Ref>(node.number(1, Heap::max_objects)); }
    template <typename Table>
    static auto named_in(const Node& node, const Table& names) {
        return node.as([&](std::string_view text) { return value_in(names, text, "value"); });
    }

    const Package& package_in(const Node& node) const {
        const Package* package = core_.find_package(node.as(Aid::from_hex));
        check(package != nullptr, node, "is not among the packages");
        return *package;
    }

    void add_package(const Node& node) {
        node.allow({"load_file", "statics"});
        const Bytes content = node.at("load_file").hex();
        const LoadFile file = node.located([&] { return parse_load_file(content); });
        check(core_.find_package(file.package.aid) == nullptr, node, "comes twice");
        std::list<Package> linked(1);
        node.located([&] { link_package(linked.front(), file, core_.library, core_.packages); });
        linked.front().statics = ref_in(node.at("statics"));
        core_.packages.splice(core_.packages.end(), linked);
    }

    void add_applet(const Node& node) {
        node.allow({"aid", "package", "object"});
        const Aid aid = node.at("aid").as(Aid::from_hex);
        check(core_.find_instance(aid) == nullptr, node, "comes twice");
        core_.instances.push_back({aid, &package_in(node.at("package")), ref_in(node.at("object"))});
    }

    const Class& class_in(const Node& node) const {
        const Node name = node.at("class");
        if (const auto package = node.find("package")) {
            const auto& classes = package_in(*package).classes;
            const auto found = classes.find(static_cast<std::uint16_t>(name.number(0, 0xFFFF)));
            check(found != classes.end(), name, "is not a class of that package");
            return found->second;
        }
        const Class* type = core_.classes.find(name.text());
        check(type != nullptr, name, "is not a class of this card");
        return *type;
    }

    Owner owner_in(const Node& node) const {
        if (const auto owner = node.find("owner")) {
            const Instance* applet = core_.find_instance(owner->as(Aid::from_hex));
            check(applet != nullptr, *owner, "is not among the applets");
            return {applet->package, applet};
        }
        return {node.find("context") ? &package_in(node.at("context")) : nullptr};
    }

    void read_array(const Node& node, Object& array) const {
        array.element = named_in(node.at("element"), element_names);
        array.type = array.element == Element::reference ? &class_in(node) : nullptr;
        if (const auto event = node.find("clear_on")) {
            array.lifetime = named_in(*event, lifetime_names);
            array.data = Bytes(node.at("length").number(0, max_array_length) * size_of(array.element));
        }
        check(array.data.size() % size_of(array.element) == 0 && array.length() <= max_array_length, node,
              "has a wrong length");
    }

    void add_object(const Node& node) {
        node.allow({"id", "kind", "package", "class", "owner", "context", "element", "entry_point", "system",
                    "clear_on", "length", "data", "state", "holds", "reason"});
        Object object{
            .kind = named_in(node.at("kind"), kind_names), .owner = owner_in(node), .id = ref_in(node.at("id"))};
        check(core_.heap.find(object.id) == nullptr, node, "comes twice");
        object.data = node.find("data") ? node.at("data").hex() : Bytes();
        object.state = node.find("state") ? node.at("state").hex() : Bytes();
        object.held = node.find("holds") ? ref_in(node.at("holds")) : Ref::null;
        object.exposure = node.find("entry_point") ? named_in(node.at("entry_point"), exposure_names) : Exposure::owner;
        node.read("system", object.is_system);
        node.read("reason", object.reason, 0, 0xFFFF);
        if (object.kind == Object::Kind::array) {
            read_array(node, object);
        } else if (object.kind == Object::Kind::instance) {
            object.type = &class_in(node);
            check(!object.type->is_interface && object.data.size() == 2 * object.type->cells, node,
                  "does not fit its class");
        } else {
            check(object.owner.context == nullptr, node, "cannot have an owner");
        }
        constexpr std::size_t most = Heap::max_memory / 4;
        check(object.data.size() + object.state.size() <= most, node, "is larger than any object");
        core_.heap.add(std::move(object));
        check(!core_.heap.is_nearly_full(), node, "takes more memory than any card has");
    }

    void add_system_object(const Node& node) {
        node.allow({"key", "object", "instance"});
        const SystemObject kept{ref_in(node.at("object")),
                                node.find("instance") ? node.at("instance").as(Aid::from_hex) : Aid()};
        const Object* object = core_.heap.find(kept.object);
        check(object != nullptr && object->kind <= Object::Kind::array, node, "lacks its object");
        check(core_.system_objects.emplace(node.at("key").text(), kept).second, node, "comes twice");
    }

    Core& core_;
};

}  // namespace

Value save_core(const Core& core) {
    Value::List packages;
    for (const Package& package : core.packages) {
        packages.emplace_back(
            Value::Map{{"load_file", to_hex(package.content)}, {"statics", saved_ref(package.statics)}});
    }
    Value::List applets;
    for (const Instance& instance : core.instances) {
        applets.emplace_back(Value::Map{{"aid", instance.aid.hex()},
                                        {"package", instance.package->id.aid.hex()},
                                        {"object", saved_ref(instance.object)}});
    }
    Value::List objects;
    for (const Object* object : core.heap.all()) {
        objects.push_back(saved_object(*object));
    }
    Value::List system_objects;
    for (const auto& [key, kept] : core.system_objects) {
        system_objects.emplace_back(Value::Map{{"key", key}, {"object", saved_ref(kept.object)}});
        if (!kept.instance.empty()) {
            system_objects.back().set("instance", kept.instance.hex());
        }
    }
    return Value::Map{{"packages", std::move(packages)},
                      {"applets", std::move(applets)},
                      {"objects", std::move(objects)},
                      {"system_objects", std::move(system_objects)}};
}

void restore_core(Core& core, const Node& state) {
    Restorer(core).restore(state);
}

}  // namespace ota::jc
