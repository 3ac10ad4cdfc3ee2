package language.shapes;

public interface Measured {
    short LIMIT = 300;

    short area();

    short sides();
}
