package language.shapes;

/** A library's class, which leaves one method of its interface open. */
public abstract class Shape implements Measured {
    public static short made;
    public static byte mark = 7;

    public byte colour = 3;
    protected Object tag;
    private short secret = 11;

    protected Shape() {
        made++;
    }

    public short sides() {
        return hidden();
    }

    short hidden() {
        return secret;
    }

    public static short twice(short value) {
        return (short) (value * 2);
    }
}
