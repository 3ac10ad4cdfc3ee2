package ts31048.mngt2;

import javacard.framework.*;
import uicc.toolkit.*;
import ts31048.mngt3.Texts;

/** Applet 2 of 5.6.1.2: its menu entry comes from package 3. */
public class SecondMenu extends Applet implements ToolkitInterface {
    public static void install(byte[] parameters, short offset, byte length) {
        new SecondMenu().register(parameters, (short) (offset + 1), parameters[offset]);
        byte[] entry = Texts.menuEntry();
        ToolkitRegistry registry = ToolkitRegistrySystem.getEntry();
        registry.initMenuEntry(entry, (short) 0, (short) entry.length, (byte) 0, false, (byte) 0, (short) 0);
    }

    public Shareable getShareableInterfaceObject(AID client, byte parameter) {
        return client == null && parameter == 1 ? this : null;
    }

    public void process(APDU apdu) {}

    public void processToolkit(short event) {}
}
